// The one place that says what a line of a file is: a row, or something that a tool printed around the rows.
import { cellText } from "../../text/csv.ts";
import type { Line } from "./split.ts";

export type LineKind = "row" | "empty" | "rule" | "header" | "message" | "other header" | "stray" | "error";

export interface KnownLine extends Line {
  kind: LineKind;
  /** The number of rows that a tool's message states. */
  count?: number;
}

/** What the reader of a table knows about its contents. */
export interface Contents {
  /** Whether a line with only this text could be a row. */
  mayBeRow(text: string): boolean;
  /** Whether these cells cannot be a tool's message, however they read. */
  isSurelyData?(cells: readonly string[]): boolean;
  /** Whether these cells look like the header of another table. */
  isHeader(cells: readonly string[]): "yes" | "maybe" | "no";
}

/** `-----,---` from most tools, `+----+` from MySQL, `____` from SQLcl, and the same in box-drawing characters. */
const RULE = /^(?=[-=_+:,;|\s\u2500-\u257f]+$).*(--|===|___|[─═]{2})/;

const PROMPT = /^(SQL|mysql|sqlite|MariaDB \[.*\]|db2 =|\d+)>( |$)|^\w+=[#>]( |$)/;

/** Words around one number: "(2 rows)", "2 Zeilen ausgewählt.", "已选择 2 行。", "2 rows in set (0.00 sec)". */
const COUNT =
  /^[\p{L}\p{M} (:：]*(?<![a-z])(\d+|\d{1,3}(?:[,.]\d{3})+)(?![a-z])[\p{L}\p{M} ()/.。]*(?:, \d+ \w+ )?(?:\([\d.,]+ sec\))?$/iu;

/** How "row" or "record" begins in the languages of those tools. */
const ROW_WORD =
  /(?<!\p{L})(row|record|zeile|satz|sätze|ligne|enregistr|fila|registr|rig[ah]|linha|rij|rad|ræk|rivi|wiersz|řád|sor|satır|строк|запис|ряд)|[行件列행筆条]/iu;

const MESSAGES = [
  PROMPT,
  // A label and a time: "Completion time: 2026-03-01T10:00:00", "Elapsed: 00:00:00.01", "Zeit: 0,345 ms".
  /^[\p{L}\p{M} '’]+[:：] ?([\d./T-]* ?\d+:\d\d:\d\d[\d.:+Z APM-]*|\d+[.,]\d+ \p{L}+( \([\d:.,]+\))?)$/u,
  /^(no rows selected|Empty set \(.*\)|COPY \d+)$/,
  /^(Disconnected from Oracle |Version \d+\.\d+\.|DB2\d{4}I )/,
];

/** In any language: "Commit complete.", "(затронута одна строка)". */
const SENTENCE = /^\(.*\)$|\p{L} ?[.。]$/u;

/** These could be values, so they are messages only after the count of rows. */
const LAST_WORDS = /^(COMMIT|ROLLBACK|RESET|SET|Bye)$/;

const ERROR = /^((ORA|SP2)-\d{4,}:|SQL\d{4,5}N |Msg \d+, Level \d+|ERROR( \d+ \(|:))/;

export const isRule = (text: string): boolean => RULE.test(text);

export const isError = (text: string): boolean => ERROR.test(text);

/** A command that a tool has echoed. It may well name our columns. */
export const isCommand = (text: string): boolean => PROMPT.test(text);

/** Headers are compared without case, accents, spaces or punctuation. */
export const nameOf = (header: string): string =>
  cellText(header.trim()).toLowerCase().normalize("NFD").replace(/[^\p{L}\p{N}]/gu, "");

function numberIn(count: string): number | undefined {
  const digits = COUNT.exec(count)?.[1]?.replace(/\D/g, "");
  return digits === undefined ? undefined : Number(digits);
}

/** Says what each line under the header is. */
export async function* classify(
  headers: readonly string[],
  batches: AsyncIterable<Line[]>,
  contents: Contents,
): AsyncGenerator<KnownLine[]> {
  const names = headers.map(nameOf);
  const hasOneColumn = headers.length === 1;
  let above: LineKind | undefined;
  let rowsAbove = 0;
  let isPastCount = false;

  /** In a language that ROW_WORD lacks, a count shows itself by being right. */
  function isCount(text: string): boolean {
    const number = numberIn(text);
    if (number === undefined || !/\p{L}/u.test(text)) return false;
    const isSentence = /[).。]$/.test(text);
    if (ROW_WORD.test(text)) return isSentence || !contents.mayBeRow(text);
    return isSentence && number === rowsAbove;
  }

  function kindOf({ cells, text }: Line, next: Line | undefined): LineKind {
    if (cells.every((cell) => cell.trim() === "")) return "empty";
    if (isRule(text) || cells.every((cell) => /^(-{2,})?$/.test(cell.trim()))) return "rule";
    if (isError(text)) return "error";
    const mayBeMessage = !contents.isSurelyData?.(cells);
    if (mayBeMessage && (isCount(text) || MESSAGES.some((message) => message.test(text)))) return "message";

    if (names.every((name, at) => name === nameOf(cells[at] ?? ""))) return "header";
    const isHeader = contents.isHeader(cells);
    if (isHeader === "yes") return "other header";

    const standsApart = above === "empty" || above === "message";
    const mayBeginTable = isHeader === "maybe" || (standsApart && (isPastCount || hasOneColumn));
    if (mayBeginTable && isRule(next?.text ?? "")) return "other header";
    if (standsApart && cells.length === 1 && SENTENCE.test(text) && !contents.mayBeRow(text)) return "message";
    if (isPastCount && LAST_WORDS.test(text)) return "message";
    // With one column, nothing else tells a row from a tool's last words.
    return isPastCount && hasOneColumn ? "stray" : "row";
  }

  function known(line: Line, next: Line | undefined): KnownLine {
    const kind = above = kindOf(line, next);
    if (kind === "row") rowsAbove++;
    if (kind === "header") isPastCount = false;
    const count = kind === "message" && isCount(line.text) ? numberIn(line.text) : undefined;
    if (count !== undefined) isPastCount = true;
    return { rowNo: line.rowNo, cells: line.cells, text: line.text, kind, count };
  }

  // A line's kind depends on the next line, so the last of each batch waits for the next batch.
  let waiting: Line[] = [];
  for await (const batch of batches) {
    const lines = [...waiting, ...batch];
    waiting = lines.slice(-1);
    yield lines.slice(0, -1).map((line, index) => known(line, lines[index + 1]));
  }
  yield waiting.map((line) => known(line, undefined));
}
