// Finds the table in a file's text, among whatever a spreadsheet or a database tool put around it.
import { InputError } from "../errors.ts";
import { isCommand, isRule } from "./lines.ts";
import { cellsOf, type Line, splitLines, withoutPadding } from "./split.ts";

export const HEADER_WITHIN_LINES = 50;
const DELIMITERS = [",", ";", "\t", "|", "│"];

/**
 * How well these cells would do as the header: 0 if not at all, and more for a better one. `isProminent` says that they
 * are on the first line, or have a rule under them.
 */
export type HeaderScore = (cells: readonly string[], isProminent: boolean) => number;

export interface Table {
  /** The lines above the header that say something. */
  titles: Omit<Line, "cells">[];
  headerRowNo: number;
  headers: string[];
  /** The lines under the header, a few at a time. Throws an InputError for a quote that is out of place. */
  lines: AsyncIterable<Line[]>;
}

/**
 * Undefined if no line scores as a header. Rows are numbered as a spreadsheet shows them.
 * The text of a large file may go on in `rest`, where the header is not looked for.
 */
export function findTable(text: string, score: HeaderScore, rest: readonly string[] = []): Table | undefined {
  const declared = /^"?sep=(.)/i.exec(text)?.[1];
  const firstRowNo = declared ? 0 : 1; // A spreadsheet hides the sep= line.
  const top = text.matchAll(/[^\r\n]*(\r\n?|\n|$)/g).take(HEADER_WITHIN_LINES).toArray();
  const texts = top.map(([line]) => line);
  const header = findHeader(texts, declared ? [declared] : DELIMITERS, score);
  if (!header) return undefined;

  const { lineNo, delimiter, cells } = header;
  const headerRowNo = firstRowNo + lineNo;
  const titles = texts.slice(0, lineNo)
    .map((line, index) => ({ rowNo: firstRowNo + index, text: withoutPadding(line, delimiter) }))
    .filter(({ rowNo, text }) => rowNo > 0 && text !== "" && !isRule(text));
  const headerEnd = texts.slice(0, lineNo + 1).join("").length;
  const lines = splitLines([text.slice(headerEnd), ...rest], delimiter, headerRowNo + 1);
  return { titles, headerRowNo, headers: cells, lines };
}

/** Tries each line with each delimiter. Of equal scores the earliest wins, and then the one with most cells. */
function findHeader(lines: readonly string[], delimiters: readonly string[], scoreOf: HeaderScore) {
  const firstLineNo = lines.findIndex((line) => line.trim() !== "");
  const [best] = lines
    .flatMap((line, lineNo) =>
      delimiters.map((delimiter) => {
        const cells = isCommand(line) ? [] : cellsOf(line, delimiter);
        const isProminent = lineNo === firstLineNo || isRule(lines[lineNo + 1] ?? "");
        return { lineNo, delimiter, cells, score: scoreOf(cells, isProminent) };
      })
    )
    .filter(({ score }) => score > 0)
    .sort((a, b) => b.score - a.score || a.lineNo - b.lineNo || b.cells.length - a.cells.length);

  // Lined up, the two headers USER and NAME would pass for one.
  const isLinedUp = (line = "") => isRule(line) && /[-_] +[-_]/.test(line);
  if (best ? best.cells.length === 1 && isLinedUp(lines[best.lineNo + 1]) : lines.some(isLinedUp)) {
    throw new InputError("the columns are lined up with spaces: export them with a delimiter, such as a comma");
  }
  return best;
}
