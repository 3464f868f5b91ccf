import { shownUrl } from "../../../store/database_url.ts";
import type { Parameter } from "../../../store/postgres/query_source.ts";
import { nameKey } from "../../../text/name_key.ts";
import { shorten } from "../../../text/plain.ts";
import type { RequestField } from "../filter.ts";
import type { Limits } from "../limits.ts";
import { type TypeName, withoutPadding } from "../types.ts";
import { decodeCell } from "./cell_decoder.ts";
import type { Reading } from "./reading.ts";
import { type Batch, type Hints, type Source, SourceError, tooLong, tooSlow } from "./source.ts";

/** What a parameter of the query stands for. `kind` is a `nameKey`. */
export type Placeholder = { field: RequestField } | { kind: string };

export interface Query {
  url: string;
  file: string;
  /** With `$1`, `$2` and so on, in the order of `placeholders`. */
  text: string;
  placeholders: readonly Placeholder[];
  /** The zone in which the database is to compare local times. */
  zone: string;
}

const SQL_TYPES = {
  string: "text",
  int: "int8",
  decimal: "numeric",
  boolean: "bool",
  date: "date",
  dateTime: "timestamptz",
} as const satisfies Record<TypeName, Parameter["type"]>;

/** A PostgreSQL query that runs afresh for each call. */
export class QuerySource implements Source {
  readonly kind = "query";
  readonly location: string;

  constructor(private readonly query: Query, private readonly limits: Limits) {
    this.location = `${query.file} on ${shownUrl(query.url)}`;
  }

  async *read(hints: Hints, reading: Reading): AsyncGenerator<Batch> {
    const { QueryFailed, runReadOnly } = await import("../../../store/postgres/query_source.ts");
    const { url, text, placeholders, zone } = this.query;
    const parameters = placeholders.map((placeholder) => parameterFor(placeholder, hints));
    const { sourceMs, recordLength } = this.limits;
    const query = { text, parameters, zone, timeoutMs: sourceMs, decode: decodeCell };
    let rowCount = 0;
    try {
      for await (
        const { columns, rows, lengths } of runReadOnly(url, query)
      ) {
        for (const length of lengths) {
          rowCount++;
          reading.countBytes(length);
          if (length > recordLength) throw tooLong(recordLength, `row ${rowCount}`);
        }
        rows.forEach(removePadding);
        yield { items: rows, columns };
      }
    } catch (error) {
      if (!(error instanceof QueryFailed)) throw error;
      if (error.reason === "timeout") throw tooSlow(sourceMs);
      throw new SourceError(error.reason === "refused" ? "failed" : "cannot be reached", shorten(error.message, 300));
    }
  }
}

function parameterFor(placeholder: Placeholder, { filter, restrictions }: Hints): Parameter {
  if ("kind" in placeholder) {
    const [, allowed] = restrictions.entries().find(([kind]) => nameKey(kind) === placeholder.kind) ?? [];
    return { type: "text[]", value: allowed ?? null };
  }
  const { name, target } = placeholder.field;
  return { type: SQL_TYPES[target.type], value: filter.find((condition) => condition.name === name)?.hint ?? null };
}

/** Changes the row in place. */
function removePadding(row: unknown[]): void {
  for (let at = 0; at < row.length; at++) {
    const cell = row[at];
    if (typeof cell === "string") row[at] = withoutPadding(cell);
    else if (Array.isArray(cell)) removePadding(cell);
  }
}
