// What the commands that read a file of users or groups share.
import { Option } from "commander";
import { ImportError } from "../../core/accounts/csv/problems.ts";
import type { Note } from "../../core/accounts/csv/report.ts";
import { warn } from "../terminal/output.ts";

export interface FileFlags {
  dryRun?: true;
  encoding?: string;
}

export const dryRunOption = (): Option => new Option("--dry-run", "show what would change, and change nothing");

export const encodingOption = (): Option =>
  new Option("--encoding <label>", "the file's code page, such as windows-1250 or gbk, if it is not Unicode");

export const bomOption = (): Option =>
  new Option("--bom", "begin with a byte order mark, which Excel needs to read UTF-8");

/** Runs `work`. If it fails because of bad rows, they are printed above the error. */
export async function showingBadRows(work: () => Promise<void>): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (error instanceof ImportError) error.problems.forEach((problem) => warn(problem));
    throw error;
  }
}

export function printRemarks({ remarks }: { remarks: readonly string[] }): void {
  for (const remark of remarks) warn(`note: ${remark}`);
}

export function printNotes(notes: readonly Note[]): void {
  for (const { level, text } of notes) warn(`${level}: ${text}`);
}
