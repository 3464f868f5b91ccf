// Reports the bad rows of a file in a few lines, however many there are.
import { counted, grouped, someOf } from "../../../text/plain.ts";
import { InputError } from "../../errors.ts";
import { forEachYielding } from "../../long_loops.ts";

interface RowProblem {
  rowNo: number;
  message: string;
  /** The user or group that the row is about, if the message may name it without quotes. */
  subject?: string;
}

/** Up to this many rows with the same cause get a line each. */
const ROWS_LISTED_SINGLY = 2;
const MAX_NAMES_LENGTH = 1000;
const QUOTED = /("[^"]*")/;

/** The file has bad rows, so nothing was changed. */
export class ImportError extends InputError {
  /** A line for each cause, which names its rows. */
  readonly problems: readonly string[];

  constructor(rows: readonly RowProblem[], verb: "imported" | "synced" = "imported") {
    super(`nothing was ${verb}: ${counted(rows.length, "row")} must be corrected`);
    this.problems = [...Map.groupBy(rows, causeOf).values()].flatMap(describeRows);
  }
}

interface CheckOptions<Row> {
  verb?: "imported" | "synced";
  subjectOf?(row: Row): string | undefined;
  progress?(done: number, total: number): void;
}

/** `check` refuses a row by throwing an InputError. All rows are checked, and one ImportError names the bad ones. */
export async function checkRows<Row extends { rowNo: number }>(
  rows: readonly Row[],
  check: (row: Row) => Promise<void> | void,
  { verb, subjectOf, progress }: CheckOptions<Row> = {},
): Promise<void> {
  const problems: RowProblem[] = [];
  await forEachYielding(rows, async (row) => {
    try {
      await check(row);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      problems.push({ rowNo: row.rowNo, message: error.message, subject: subjectOf?.(row) });
    }
  }, progress);
  if (problems.length > 0) throw new ImportError(problems, verb);
}

/** The import would now do something other than its preview showed. */
export class StalePreview extends InputError {
  constructor() {
    super(
      "nothing was imported, as the users, the groups or your choices have changed since the preview: " +
        "here is the new one",
    );
  }
}

/** Lists as many of the names as a reader can use, which is about a hundred ids, and counts the rest. */
export function listNames(names: readonly string[]): string {
  let length = 0;
  const shown = names.filter((name) => (length += name.length + 2) <= MAX_NAMES_LENGTH);
  const rest = names.length - shown.length;
  return shown.join(", ") + (rest > 0 ? ` and ${grouped(rest)} more` : "");
}

/** Two messages have the same cause if they differ only in quoted values, numbers and their subject. */
function causeOf({ message, subject }: RowProblem): string {
  const withoutSubject = subject ? message.replace(` ${subject} `, " ") : message;
  return withoutSubject.replace(/"[^"]*"|\d+/g, "");
}

/** For example: `600 rows (2, 3, 4, 5, 6 and 595 more): there is no group "ACME", "BETA"`. */
function describeRows(rows: readonly RowProblem[]): string[] {
  const alone = ({ rowNo, message }: RowProblem) => `row ${rowNo}: ${message}`;
  const [first] = rows;
  if (!first || rows.length <= ROWS_LISTED_SINGLY) return rows.map(alone);

  const heading = `${counted(rows.length, "row")} (${someOf(rows.map(({ rowNo }) => String(rowNo)))})`;
  const merged = mergeMessages(rows.map(({ message }) => message));
  return [merged ? `${heading}: ${merged}` : `${heading}, such as ${alone(first)}`];
}

/** If the messages differ in at most one quoted value, returns the message with all of those values in its place. */
function mergeMessages(messages: readonly string[]): string | undefined {
  const split = messages.map((message) => message.split(QUOTED));
  const parts = (split[0] ?? []).map((_, at) => [...new Set(split.map((pieces) => pieces[at] ?? ""))]);
  const differing = parts.filter((values) => values.length > 1);
  if (differing.length > 1 || differing.some(([value = ""]) => !QUOTED.test(value))) return undefined;
  return parts.map((values) => values.length > 1 ? listNames(values) : values[0]).join("");
}
