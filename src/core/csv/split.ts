// Splits CSV text into lines of cells, a piece at a time.
import { CsvError, type Options, parse } from "csv-parse";
import { parse as parseSync } from "csv-parse/sync";
import { InputError } from "../errors.ts";

/** One record of the file. A cell in quotes may hold line breaks. */
export interface Line {
  rowNo: number;
  cells: string[];
  /** As it is in the file, without the spaces and empty cells at its end. */
  text: string;
}

const PIECE_LENGTH = 8 * 1024;

/** `texts` are the parts of one text. Lines come a few at a time, so the caller can yield to the event loop. */
export async function* splitLines(
  texts: readonly string[],
  delimiter: string,
  firstRowNo: number,
): AsyncGenerator<Line[]> {
  let lines: Line[] = [];
  let rowNo = firstRowNo;
  const collect = ({ record, raw }: { record: string[]; raw: string }) => {
    refuseStrayQuote(record, raw, delimiter);
    lines.push(lineOf(record, raw, delimiter, rowNo++));
    return null;
  };
  const parser = parse({ ...optionsFor(delimiter), raw: true, on_record: collect as never });
  parser.on("error", () => "the callbacks below get it too");

  for (const piece of [...texts.flatMap((text) => [...piecesOf(text)]), undefined]) {
    const error = await new Promise((done) => piece === undefined ? parser.end(done) : parser.write(piece, done));
    if (error) throw error instanceof CsvError ? quoteError(error, rowNo) : error;
    yield lines;
    lines = [];
  }
}

/** The cells of a single line, or none if it is not CSV: a title may hold a lone quote. */
export function cellsOf(line: string, delimiter: string): string[] {
  try {
    return parseSync(line, optionsFor(delimiter))[0] ?? [];
  } catch {
    return [];
  }
}

export function withoutPadding(line: string, delimiter: string): string {
  let end = line.length;
  while (end > 0 && (line[end - 1] === delimiter || line[end - 1]?.trim() === "")) end--;
  return line.slice(0, end).trimStart();
}

function* piecesOf(text: string): Generator<string> {
  for (let start = 0, end; start < text.length; start = end) {
    end = start + PIECE_LENGTH;
    const splitsCharacter = (text.codePointAt(end - 1) ?? 0) > 0xffff;
    if (splitsCharacter) end++;
    yield text.slice(start, end);
  }
}

function optionsFor(delimiter: string): Options {
  const record_delimiter = ["\r\n", "\n", "\r"];
  // `trim` finds the quotes in `a, "b" ,c`; it would also eat a tab that is the delimiter.
  return { delimiter, record_delimiter, relax_column_count: true, relax_quotes: true, trim: delimiter !== "\t" };
}

/** SQL tools leave the quotes in a value unescaped, so those pass, unless a stray one may have swallowed whole rows. */
function refuseStrayQuote(cells: readonly string[], raw: string, delimiter: string): void {
  const isSuspect = cells.some((cell) => cell.startsWith('"') && /[\r\n]/.test(cell));
  if (isSuspect) parseSync(raw, { ...optionsFor(delimiter), relax_quotes: false });
}

function lineOf(cells: string[], raw: string, delimiter: string, rowNo: number): Line {
  // A spreadsheet may have put quotes around a tool's message.
  const isOneCell = cells.every((cell, at) => at === 0 || cell === "");
  return { rowNo, cells, text: withoutPadding(isOneCell ? cells[0] ?? "" : raw, delimiter) };
}

function quoteError({ code }: CsvError, rowNo: number): InputError {
  const cause = code === "CSV_QUOTE_NOT_CLOSED" ? "a quote is opened and never closed" : "a quote is out of place";
  return new InputError(`row ${rowNo}: ${cause}`);
}
