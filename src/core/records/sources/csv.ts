// Reads records from CSV, in the dialects that the user import reads. Any line that may hide a lost row fails the call.
import { cellText, isFilled } from "../../../text/csv.ts";
import { nameKey } from "../../../text/name_key.ts";
import { counted, grouped, quoted } from "../../../text/plain.ts";
import { classify, type Contents, isError, type KnownLine } from "../../csv/lines.ts";
import { findTable, type HeaderScore, type Table } from "../../csv/table.ts";
import { InputError } from "../../errors.ts";
import { isAboutAParty } from "../key_names.ts";
import { withoutPadding } from "../types.ts";
import { decodeCsv } from "./csv_text.ts";
import type { Ending } from "./document.ts";
import type { Reading } from "./reading.ts";
import { type Batch, doesNotFit, inconsistent, partial, SourceError, tooLong } from "./source.ts";

const notATable = (detail: string) => new SourceError("did not send a table that can be read", detail);

export async function* readCsv(
  chunks: Uint8Array[],
  encoding: string | undefined,
  reading: Reading,
): AsyncGenerator<Batch, Ending> {
  try {
    const [text = "", ...rest] = await decodeCsv(chunks, encoding);
    // For an empty result, SQL*Plus writes this and no header.
    if (text.trim() === "no rows selected") return { itemCount: 0, envelopes: [], isOpenEnded: true };
    const table = tableIn(text, rest, reading);
    const columns = table.headers.map((header) => cellText(header.trim()));
    const { recordLength } = reading.limits;
    // A closing quote shows that the last cell is whole, as a line end does.
    const checker = new LineChecker(table, !/["\r\n]/.test((rest.at(-1) ?? text).slice(-1)));
    // The number of a row falls behind that of its line at a `sep=` line, and at each line break within a cell.
    let extraLines = /^"?sep=/i.test(text) ? 1 : 0;

    for await (const lines of classify(table.headers, table.lines, contentsOf(columns))) {
      const [items, lineNos]: [unknown[], number[]] = [[], []];
      for (const line of lines) {
        const lineNo = line.rowNo + extraLines;
        if (line.text.includes("\n")) extraLines += line.text.split("\n").length - 1;
        if (line.text.length > recordLength) throw tooLong(recordLength, `line ${lineNo}`);
        checker.check(line, lineNo);
        if (line.kind !== "row") continue;
        items.push(line.cells.map(valueOf));
        lineNos.push(lineNo);
      }
      yield { items, columns, lineNos };
    }
    checker.checkEnd(reading.notes);
    return { itemCount: checker.rowCount, envelopes: [], isOpenEnded: true };
  } catch (error) {
    throw error instanceof InputError ? notATable(error.message) : error;
  }
}

const valueOf = (cell: string) => cellText(withoutPadding(cell)) || null;

function tableIn(text: string, rest: readonly string[], { format, remarks }: Reading): Table {
  const table = findTable(text, headerScore(format.columns), rest);
  if (!table) {
    const [firstLine = ""] = /\S[^\r\n]*/.exec(text) ?? [];
    throw doesNotFit(`it has no header that names a declared field, and begins with ${quoted(firstLine)}`);
  }
  for (const { rowNo, text } of table.titles) {
    if (isError(text)) throw databaseError(text, rowNo);
    remarks.add(`line ${rowNo} stands above the header, and is skipped: ${quoted(text)}`);
  }
  return table;
}

/** The header is the line with most declared names. Without a module, it is the one with most cells like a name. */
function headerScore(declared: ReadonlySet<string> | undefined): HeaderScore {
  if (declared) return (cells) => cells.filter((cell) => declared.has(nameKey(cellText(cell.trim())))).length;
  return (cells) => cells.filter((cell) => /^\s*[\p{L}_]/u.test(cell)).length;
}

function contentsOf(columns: readonly string[]): Contents {
  return {
    mayBeRow: () => columns.length === 1,
    // A tool's message fills one cell, however it is padded.
    isSurelyData: (cells) => cells.length >= columns.length && cells.findLastIndex(isFilled) > 0,
    isHeader(cells) {
      // Two exports that were joined may have their columns in another order.
      const isReordered = columns.length > 1 && columns.every((column) => cells.includes(column));
      return isReordered ? "yes" : "no";
    },
  };
}

function databaseError(text: string, lineNo: number): SourceError {
  return partial(`line ${lineNo} is a database's error message: ${quoted(text)}`);
}

const TOTAL = /^((grand |sub-?)?totals?|sum|(gesamt)?summe|gesamt|totaal|totale|razem):?$/i;

/** A spreadsheet's row of sums has its label, some numbers, and nothing else. */
function isTotal(cells: readonly string[], rowAbove: readonly string[]): boolean {
  const at = cells.findIndex(isFilled);
  const label = cells[at]?.trim() ?? "";
  const isSubtotal = label.endsWith(" Total") && label === `${rowAbove[at]?.trim()} Total`;
  if (cells.length === 1 || !(isSubtotal || TOTAL.test(label))) return false;
  // In a row without an empty cell, TOTAL is more likely to be a customer's code.
  if (label === label.toUpperCase() && cells.every(isFilled)) return false;
  return cells.filter(isFilled).slice(1).every((sum) => /^\s*-?[\d.,\s]*$/.test(sum));
}

/** Some tools put a sentence into the first cell of a row, for example to say that they have left rows out. */
function isMessage(cells: readonly string[]): boolean {
  if (cells.length === 1 || cells.findLastIndex(isFilled) !== 0) return false;
  const text = cells[0]?.trim() ?? "";
  return text.endsWith(".") && text.split(" ").length > 5;
}

/** Checks that each row fits the header, that a tool's own count of the rows is right, and that the end is not cut. */
class LineChecker {
  rowCount = 0;
  /** The last cell of the latest line, if that is a row. */
  #lastCell: string | undefined;
  #rowAbove: readonly string[] = [];
  /** The values of the last column. They are kept only if it names the customer, and the file may end within it. */
  readonly #lastColumn: Set<string> | undefined;
  readonly #namedColumns: number;
  #firstRowLength: number | undefined;
  #rowsSinceCount = 0;
  #isPastCount = false;

  constructor({ headers }: Table, private readonly mayEndWithinCell: boolean) {
    this.#lastColumn = mayEndWithinCell && isAboutAParty(headers.at(-1) ?? "") ? new Set() : undefined;
    this.#namedColumns = headers.findLastIndex(isFilled) + 1;
  }

  check({ kind, cells, text, count }: KnownLine, lineNo: number): void {
    this.#lastCell = kind === "row" ? cells.at(-1) : undefined;
    if (this.#lastCell) this.#lastColumn?.add(this.#lastCell.trim());
    if (kind === "error") throw databaseError(text, lineNo);
    if (kind === "other header") throw notATable(`line ${lineNo} begins another table, with other columns`);
    if (kind === "stray" || (kind === "row" && this.#isPastCount)) {
      throw inconsistent(`line ${lineNo} comes after the tool's count of rows: ${quoted(text)}`);
    }
    if (kind === "header") this.#isPastCount = false;
    if (kind === "row") this.#checkRow(cells, lineNo);
    if (count !== undefined) this.#checkCount(count, lineNo);
  }

  /** Many tools write no line end after the last row. But a cut from ACME2 to ACME would give away a record. */
  checkEnd(notes: Set<string>): void {
    const last = this.#lastCell?.trim();
    if (!this.mayEndWithinCell || last === undefined) return;
    // Almost any short number is the start of some other one, so only words count.
    const longer = /\p{L}/u.test(last) &&
      this.#lastColumn?.values().find((text) => text !== last && text.startsWith(last));
    if (longer) {
      throw partial(
        `its last row has no line end, and ${quoted(last)} may be cut from ${quoted(longer)}: add a line end`,
      );
    }
    notes.add("the last row has no line end, so it cannot be told from one that was cut short");
  }

  #checkRow(cells: readonly string[], lineNo: number): void {
    // Some tools end every row with a delimiter, so empty cells past the header pass if all rows have them.
    this.#firstRowLength ??= Math.max(cells.length, this.#namedColumns);
    const overflows = cells.length > this.#namedColumns && cells.slice(this.#namedColumns).some(isFilled);
    if (overflows || cells.length !== this.#firstRowLength) {
      const expected = overflows ? this.#namedColumns : this.#firstRowLength;
      const cause = cells.length < expected ? "it may be cut short" : "a value with the delimiter must be in quotes";
      throw notATable(`line ${lineNo} has ${counted(cells.length, "cell")}, not ${expected}: ${cause}`);
    }
    if (isTotal(cells, this.#rowAbove)) throw notATable(`line ${lineNo} is a row of totals, not a record: remove it`);
    if (isMessage(cells)) throw notATable(`line ${lineNo} is a message, not a record: ${quoted(cells[0] ?? "")}`);
    this.#rowAbove = cells;
    this.rowCount++;
    this.#rowsSinceCount++;
  }

  #checkCount(count: number, lineNo: number): void {
    if (count !== this.#rowsSinceCount) {
      const found = grouped(this.#rowsSinceCount);
      throw inconsistent(`line ${lineNo} counts ${counted(count, "row")}, but there are ${found} above it`);
    }
    this.#rowsSinceCount = 0;
    this.#isPastCount = true;
  }
}
