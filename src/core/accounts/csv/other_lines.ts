// What the readers of users and of groups do with the lines of a file that are not rows.
import { quoted, someOf } from "../../../text/plain.ts";
import type { KnownLine, LineKind } from "../../csv/lines.ts";
import type { Table } from "../../csv/table.ts";

/** Why a line of this kind stops the import. */
export const LINE_PROBLEMS: Partial<Record<LineKind, string>> = {
  "other header": "it begins another table, with other columns: import each table by itself",
  "stray": "it comes after the tool's count of rows, so it may not be data: remove it, or the count",
  "error": "it is a database's error message, so the export may be incomplete",
};

/** Names the titles, messages and repeated headers, if there are any. */
export function remarkOnSkipped(titles: Table["titles"], lines: readonly KnownLine[], rowsAre: string): string[] {
  const skipped = [...titles, ...lines.filter(({ kind }) => kind === "message" || kind === "header")]
    .map(({ rowNo, text }) => `row ${rowNo} ${quoted(text)}`);
  return skipped.length > 0 ? [`Lines that are not ${rowsAre} were skipped: ${someOf(skipped)}.`] : [];
}

export const endsWithLineEnd = (text: string): boolean => text.endsWith("\n") || text.endsWith("\r");
