import { visible } from "../text/plain.ts";

const encoder = new TextEncoder();

/** The reader of our output has gone, as `head` does. That is no error. */
export class OutputClosed extends Error {}

function writeAll(stream: { writeSync(bytes: Uint8Array): number }, text: string): void {
  const bytes = encoder.encode(text);
  try {
    for (let written = 0; written < bytes.length;) written += stream.writeSync(bytes.subarray(written));
  } catch (error) {
    throw error instanceof Deno.errors.BrokenPipe ? new OutputClosed() : error;
  }
}

/** Writes to standard output as it is. Only for text that is ours, or a file format. */
export const write = (text: string): void => writeAll(Deno.stdout, text);

/** Writes to standard error as it is. Only for text that is ours. */
export const writeError = (text: string): void => writeAll(Deno.stderr, text);

/** One line on standard output. Users' text in it cannot drive the terminal. */
export const say = (line = ""): void => write(`${visible(line)}\n`);

/** One line on standard error. */
export const warn = (line: string): void => writeError(`${visible(line)}\n`);

export type Row = Record<string, unknown>;

export function printJson(rows: readonly Row[]): void {
  // What JSON leaves raw, `visible` writes as \uXXXX, which is still JSON.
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
    const widths = this.#widths = this.columns.map((_, at) =>
      lines.reduce((width, line) => Math.max(width, line[at]?.length ?? 0), this.#widths?.[at] ?? 0)
    );
    write(
      lines.map((line) => `${line.map((cell, at) => cell.padEnd(widths[at] ?? 0)).join("  ").trimEnd()}\n`).join(""),
    );
  }
}

function cellText(value: unknown): string {
  if (typeof value === "boolean") return value ? "yes" : "no";
  return String(value ?? "") || "-";
}

/** A table, or with `json` one object a line. `none` goes to standard error in place of an empty table. */
export function printListing(rows: readonly Row[], { json }: { json?: boolean }, none: string): void {
  if (json) printJson(rows);
  else if (rows[0]) new TablePrinter(Object.keys(rows[0])).print(rows);
  else warn(none);
}
