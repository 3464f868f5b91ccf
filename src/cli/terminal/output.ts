import { visible } from "../../text/plain.ts";

const encoder = new TextEncoder();

/** The program that reads our output has closed the pipe, as `head` does. This is not a failure. */
export class OutputClosed extends Error {}

/** The output cannot be written, as on a full disk. */
export class OutputFailed extends Error {}

function writeAll(stream: { writeSync(bytes: Uint8Array): number }, text: string): void {
  const bytes = encoder.encode(text);
  for (let written = 0; written < bytes.length;) written += stream.writeSync(bytes.subarray(written));
}

/** Writes to standard output without escaping. Use it for our own text and for formats such as CSV. */
export function write(text: string): void {
  try {
    writeAll(Deno.stdout, text);
  } catch (error) {
    if (error instanceof Deno.errors.BrokenPipe) throw new OutputClosed();
    throw new OutputFailed(`cannot write the output: ${error instanceof Error ? error.message : error}`);
  }
}

/** Writes to standard error without escaping. Use it only for our own text. */
export function writeError(text: string): void {
  try {
    writeAll(Deno.stderr, text);
  } catch {
    // This failure cannot be reported anywhere, and it must not stop the command or change its exit code.
  }
}

/** Prints a line. Control characters are escaped, so that users' text cannot send commands to the terminal. */
export const say = (line = ""): void => write(`${visible(line)}\n`);

/** Prints a line on standard error, escaped in the same way. */
export const warn = (line: string): void => writeError(`${visible(line)}\n`);

export type Row = Record<string, unknown>;

export function printJson(rows: readonly Row[]): void {
  // JSON.stringify lets some control characters through. `visible` writes them as \uXXXX, which is valid JSON.
  write(rows.map((row) => `${visible(JSON.stringify(row))}\n`).join(""));
}

/** Prints rows in columns, batch by batch, under one heading. */
export class TablePrinter {
  #widths: number[] | undefined;

  constructor(private readonly columns: readonly string[]) {}

  get isEmpty(): boolean {
    return this.#widths === undefined;
  }

  print(rows: readonly Row[]): void {
    if (rows.length === 0) return;
    const lines = rows.map((row) => this.columns.map((column) => visible(cellText(row[column]))));
    if (!this.#widths) lines.unshift(this.columns.map((column) => column.toUpperCase()));

    // A column is never narrower than it was in an earlier batch.
    const widths = this.columns.map((_, at) =>
      lines.reduce((width, line) => Math.max(width, line[at]?.length ?? 0), this.#widths?.[at] ?? 0)
    );
    this.#widths = widths;
    const padded = lines.map((line) => line.map((cell, at) => cell.padEnd(widths[at] ?? 0)));
    write(padded.map((cells) => `${cells.join("  ").trimEnd()}\n`).join(""));
  }
}

function cellText(value: unknown): string {
  if (typeof value === "boolean") return value ? "yes" : "no";
  return String(value ?? "") || "-";
}

/** Prints a table, or one JSON object a line. An empty table is replaced by `ifEmpty`, on standard error. */
export function printListing(rows: readonly Row[], { json }: { json?: boolean }, ifEmpty: string): void {
  if (json) printJson(rows);
  else if (rows[0]) new TablePrinter(Object.keys(rows[0])).print(rows);
  else warn(ifEmpty);
}

/** Prints each name beside its value. A name without a value is skipped, and a list gets a line for each item. */
export function printFacts(facts: Record<string, string | string[] | null>): void {
  const width = Math.max(...Object.keys(facts).map((name) => name.length));
  for (const [name, value] of Object.entries(facts)) {
    const lines = [value || []].flat();
    lines.forEach((line, index) => say(`${(index === 0 ? name : "").padEnd(width)}  ${line}`));
  }
}
