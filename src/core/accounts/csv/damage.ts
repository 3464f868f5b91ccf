// Recognizes cells whose value a spreadsheet, in any language, or a database tool has replaced with something else.
import type { UserColumn } from "../fields.ts";

const ERRORS = [
  /^#[¡¿]?\p{Lu}[\p{Lu}\d/_. ]*[!?]$/u, // #REF!, #¿NOMBRE?, #ДЕЛ/0!
  /^#\p{L}[/.]\p{L}\.?$/u, // #N/A, #Н/Д, #I/T
  /^#(NV|YOK|HIÁNYZIK|NEDOSTUPNÝ|\p{Lu}+(_\p{Lu}+)+)$/u, // #N/A in other languages, and #GETTING_DATA
  /^#(Error|Fehler|Deleted|Name\?|Num!)$/, // Access
  /^\p{Lu}\p{Ll}+ ?: ?5\d\d$/u, // LibreOffice's Err:502
  /^#{3,}$/, // A column that was too narrow
];

const NUMBERS = [
  /^\d([.,]\d+)?E[+-]\d+$/i, // 1.23E+11, from 123E9
  /^\d+[.,]00?$/, // 123.0
  /^\d{1,3}([,.'’\s]\d{3})+$/, // 12,345
  /^'\d+$/, // The apostrophe that was meant to keep it text
];

const DATES = [
  /^[0-3]?\d([-/.])[0-3]?\d\1(\d\d){1,2}$/, // 1/2/2024, from 1-2
  /^\d{4}([-/.])\d\d?\1\d\d?$/,
  /^\d+ ?[年月월] ?\d+ ?[月日일]$/,
];

/** 1-Mar, 01. Mrz or Mar-01, from MAR1. Spreadsheets never write a month in capitals. */
const AROUND_A_WORD = /^(?:\d\d?[-./ ]+(\p{L}\p{Ll}+)\.?(?:[-./ ]+\d+)?|(\p{L}\p{Ll}+)[-./ ]+\d\d)$/u;

/** `mysql --batch` and PostgreSQL's COPY write CORP\jo as CORP\\jo. Within ="…", two backslashes are taken as written. */
const DOUBLED_BACKSLASH = /^(?!=").*\\\\/;

const LANGUAGES = "en de fr es it pt nl sv da nb pl cs hu tr ru uk el".split(" ");
let months: ReadonlySet<string> | undefined;

/** The short names of the months. They are listed only when first needed, because locale data is slow to load. */
function shortMonths(): ReadonlySet<string> {
  const names = LANGUAGES.flatMap((language) => {
    const { format } = new Intl.DateTimeFormat(language, { month: "short" });
    return Array.from({ length: 12 }, (_, month) => format(new Date(2000, month, 15)).replace(".", "").toLowerCase());
  });
  return new Set([...names, ...names.map((name) => name.slice(0, 3)), "mrz"]);
}

function isDate(cell: string): boolean {
  const [, afterDay, beforeYear] = AROUND_A_WORD.exec(cell) ?? [];
  const word = afterDay ?? beforeYear;
  if (word) return (months ??= shortMonths()).has(word.toLowerCase());
  return DATES.some((date) => date.test(cell));
}

/** Describes the damage, if a tool seems to have replaced the true value of this cell. */
export function damageTo(field: UserColumn, cell: string): string | undefined {
  if (ERRORS.some((error) => error.test(cell))) return "a spreadsheet's error";
  if (field !== "user_id") return undefined;
  if (DOUBLED_BACKSLASH.test(cell)) return "an id whose backslash a database tool has doubled";
  if (NUMBERS.some((number) => number.test(cell))) return "an id that a spreadsheet took for a number";
  return isDate(cell) ? "an id that a spreadsheet took for a date" : undefined;
}
