import { InputError } from "../../errors.ts";
import { fieldsNamedBy, layoutOf, ownField } from "./columns.ts";
import { decodeFile } from "../../csv/decode.ts";
import type { KnownLine } from "../../csv/lines.ts";
import { endsWithLineEnd, LINE_PROBLEMS, remarkOnSkipped } from "./other_lines.ts";
import { type CsvRow, endsInFreeText, readRow } from "./row.ts";
import { readUserTable } from "./user_table.ts";
import { forEachYielding } from "../../long_loops.ts";

export interface UserCsv {
  rows: CsvRow[];
  /** What was assumed or left out, which the person importing should know. */
  remarks: string[];
}

/** Reads a file as spreadsheets and database tools save it. `nowMs` decides which accounts in it have expired. */
export async function readUserCsv(bytes: Uint8Array, encoding?: string, nowMs = Date.now()): Promise<UserCsv> {
  const decoded = decodeFile(bytes, encoding);
  const { lines, ...table } = await readUserTable(decoded.text);
  refuseUsersOverSeveralLines(table.headers, lines);
  const layout = layoutOf(table.headers, table.headerRowNo, lines[0]?.kind === "rule");

  const fewestCells = lines.filter(isRow).reduce((fewest, { cells }) => Math.min(fewest, cells.length), Infinity);
  const rows: CsvRow[] = [];
  await forEachYielding(lines, (line) => {
    const problem = LINE_PROBLEMS[line.kind];
    if (problem) rows.push({ rowNo: line.rowNo, problem });
    else if (isRow(line)) rows.push(readRow(line, layout, fewestCells, nowMs));
  });
  const [lastLine, lastRow] = [lines.at(-1), rows.at(-1)];
  if (lastLine && isRow(lastLine) && lastRow && "fields" in lastRow && !endsWithLineEnd(decoded.text)) {
    lastRow.lacksLineEnd = true;
    lastRow.endsInFreeText = endsInFreeText(lastLine, layout);
  }

  return { rows, remarks: [...decoded.remarks, ...layout.remarks, ...remarkOnSkipped(table.titles, lines, "users")] };
}

const isRow = (line: KnownLine | undefined) => line?.kind === "row";

/** Refuses a file that spreads each user over several lines, since names and addresses would be read as ids. */
function refuseUsersOverSeveralLines(headers: readonly string[], lines: readonly KnownLine[]): void {
  const [first, second, third, ...rest] = lines;
  // SQL*Plus wraps a long line, and its header too: a name, a rule, the next name, a rule.
  const isWrapped = first?.kind === "rule" && isRow(second) && /^[-\s,;]+$/.test(third?.text ?? "") && rest.some(isRow);
  // psql's expanded display has a line for each field: its name, then its value.
  const isExpanded = headers.length === 2 && fieldsNamedBy(headers).size === 1 &&
    isRow(first) && ownField(first?.cells[0] ?? "") !== undefined;
  if (isWrapped || isExpanded) {
    throw new InputError(
      "each user seems to take several lines: export one a line (SET LINESIZE 32767 in SQL*Plus, \\x off in psql)",
    );
  }
}
