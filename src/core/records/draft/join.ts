// Recognises the rows of a join, in which a record's columns are repeated for each of its lines.
import { nameKey } from "../../../text/name_key.ts";
import { isAboutAParty, isLikeAKey } from "../key_names.ts";
import type { JsonObject } from "../sources/source.ts";

export interface Join {
  recordKey: string;
  lineKey: string;
  /** Those that differ between the rows of one record. */
  lineColumns: string[];
}

/** The column that seems to name each record. One about the customer repeats too, in a plain list of orders. */
export function keyColumn(columns: readonly string[], record: string): string | undefined {
  const keys = columns.filter((column) => isLikeAKey(column) && !isAboutAParty(column));
  return keys.find((column) => nameKey(column).startsWith(nameKey(record))) ?? keys[0];
}

/** "unclear" if the key repeats, but no one column tells the rows of a record apart. */
export function findJoin(
  rows: readonly JsonObject[],
  columns: string[],
  recordKey: string,
): Join | "unclear" | undefined {
  const groups = [...Map.groupBy(rows, (row) => row[recordKey]).values()];
  if (groups.length === rows.length) return undefined;
  const distinctIn = (group: readonly JsonObject[], column: string) =>
    new Set(group.map((row) => JSON.stringify(row[column] ?? null))).size;
  const lineColumns = columns.filter((column) => groups.some((group) => distinctIn(group, column) > 1));

  // A line without a key would be dropped, so the key may be null only where the whole line is.
  const isNull = (value: unknown) => value === null || value === undefined || value === "";
  const keys = lineColumns.filter((column) =>
    groups.every((group) => distinctIn(group, column) === group.length) &&
    rows.every((row) => !isNull(row[column]) || lineColumns.every((other) => isNull(row[other])))
  );
  const lineKey = keys.find((column) => /line|pos|seq/.test(nameKey(column)) || isLikeAKey(column));
  if (lineKey === undefined || rows.some((row) => isNull(row[recordKey]))) return "unclear";

  // A join lists the line's columns last. One of those may happen to be the same in all lines of each record.
  const after = columns.indexOf(lineKey) > columns.indexOf(recordKey) ? columns.slice(columns.indexOf(lineKey)) : [];
  const isOfLine = (column: string) =>
    lineColumns.includes(column) ||
    (after.includes(column) && !isAboutAParty(column) &&
      rows.every((row) => !isNull(row[lineKey]) || isNull(row[column])));
  return { recordKey, lineKey, lineColumns: columns.filter(isOfLine) };
}
