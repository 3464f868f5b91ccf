// Writing CSV cells that are safe to open in a spreadsheet, and reading such cells back.
import { stringify } from "csv-stringify/sync";

/** How database tools write an empty value. */
const NO_VALUE = /^(NULL|\\N|[(<[](null|NULL)[)>\]])$/;

const FORMULA = /^[=+\-@\t\r\n＝＋－＠]/;

// A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first. Text that already has such
// apostrophes gets one more, so that taking one off always gives the original. Text that reads NULL gets one too.
function needsApostrophe(cell: string): boolean {
  const bare = cell.replace(/^'+/, "");
  return FORMULA.test(bare) || NO_VALUE.test(bare);
}

/** Makes Excel read a file as UTF-8. */
export const BOM = "\ufeff";

/** Writes CSV lines in which no cell can run as a formula, even in a spreadsheet that splits at semicolons or tabs. */
export function csvLines(rows: readonly (readonly (string | number | boolean | null)[])[]): string {
  const asText = (cell: string) => needsApostrophe(cell) ? `'${cell}` : cell;
  return stringify(rows.map((row) => row.map((cell) => asText(String(cell ?? "")))), { quoted_match: /[;\t\r\n]/ });
}

/**
 * Reads the text of a cell. It removes the apostrophe that `csvLines` adds, and the `="007"` wrapping that keeps
 * leading zeros in Excel. A database tool's NULL becomes empty text.
 */
export function cellText(cell: string): string {
  if (NO_VALUE.test(cell)) return "";
  if (cell.startsWith("'") && needsApostrophe(cell)) return cell.slice(1);
  return /^="([^"]*)"$/.exec(cell)?.[1] ?? cell;
}

export const isFilled = (cell: string): boolean => cell.trim() !== "";
