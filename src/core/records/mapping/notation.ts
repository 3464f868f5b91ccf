// Reads values as a source writes them. That is more than a request may write, and the module can say how.
import { type TypeName, TYPES } from "../types.ts";
import { hasOffset, isPlaceholder, Zone } from "../zone.ts";
import type { DateFormat } from "./date_format.ts";

export interface Notation {
  dateFormat?: DateFormat;
  decimalMark?: "." | ",";
  zone?: Zone;
}

/** Gives a value as XML Schema spells it, or undefined if the text is not of the type. */
export type ValueReader = (text: string) => string | undefined;

const NO_ZONE = `times in UTC were read as days in the server's zone, since the module names no "zone"`;

/** What had to be assumed is added to `notes`. */
export function valueReader(type: TypeName, notation: Notation, notes: Set<string>): ValueReader {
  switch (type) {
    case "string":
      return TYPES.string.read;
    case "boolean":
      return (text) => TYPES.boolean.read(text) ?? FLAGS.get(text.trim().toLowerCase());
    case "int":
    case "decimal":
      return numberReader(TYPES[type].read, notation.decimalMark);
    case "date":
      return dateReader(notation, notes);
    case "dateTime":
      return dateTimeReader(notation);
  }
}

/** For the message about a value that does not fit: the setting that may help, if any. */
export function adviceOn(type: TypeName, text: string, { dateFormat, decimalMark }: Notation): string {
  if (type.startsWith("date") && !dateFormat && /^\s*\w+[-./ ]\w+[-./ ,]+\d+/.test(text) && !/^\d{4}-/.test(text)) {
    return '; say how dates are written, as in "date_format": "dd/MM/yyyy"';
  }
  const isNumber = type === "int" || type === "decimal";
  if (!isNumber || !/\d[,.]\d/.test(text)) return "";
  if (decimalMark) return ONE_GROUP.test(text.trim()) ? "; it could be thousands or a fraction" : "";
  return text.includes(",") ? '; say how numbers are written, with "decimal_mark": "," or "."' : "";
}

const FLAGS = new Map([
  ...["y", "yes", "t"].map((word) => [word, "true"] as const),
  ...["n", "no", "f"].map((word) => [word, "false"] as const),
]);

/** Such as 1.234 or 1,234, where the mark could separate thousands or a fraction. */
export const ONE_GROUP = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;

function numberReader(read: ValueReader, mark: Notation["decimalMark"]): ValueReader {
  if (!mark) return read;
  const other = mark === "," ? "." : ",";
  const grouped = new RegExp(`^([+-]?[1-9]\\d{0,2}(?:[${other}'’\\s]\\d{3})+)(?:[${mark}](\\d+))?$`);
  return (padded) => {
    const text = padded.trim();
    // Even if the mark is a comma, 1.234 may be a bare JSON number or a database's own spelling.
    if (mark === "," && text.includes(".") && ONE_GROUP.test(text)) return undefined;
    const [, whole, fraction] = grouped.exec(text) ?? [];
    if (whole === undefined) return read(text.replace(mark, "."));
    return read(whole.replace(/[^\d-]/g, "") + (fraction ? `.${fraction}` : ""));
  };
}

/** Windows PowerShell and older .NET write `/Date(1898843400000)/`. The number is in UTC, whatever follows it. */
const DOT_NET_DATE = /^\/Date\((-?\d{1,15})(?:[+-]\d{4})?\)\/$/;

/** Gives any spelling of a date or a time in that of ISO. */
function isoText(padded: string, { dateFormat }: Notation): string {
  const text = padded.trim();
  const formatted = dateFormat?.(text);
  if (formatted) return formatted;
  const ms = DOT_NET_DATE.exec(text)?.[1];
  if (ms) return new Date(Number(ms)).toISOString().replace(".000", "");
  return text.replace(/^(\d{4})\/(\d\d)\/(\d\d)/, "$1-$2-$3").replace(/ (UTC|GMT)$/, "Z");
}

function dateTimeReader(notation: Notation): ValueReader {
  return (text) => {
    const plain = notation.dateFormat ? undefined : TYPES.dateTime.read(text);
    const time = plain ?? TYPES.dateTime.read(withTime(isoText(text, notation)));
    return time && notation.zone ? notation.zone.withOffset(time) : time;
  };
}

/** A day alone stands for its start. */
const withTime = (iso: string) => iso.replace(/^\d{4}-\d\d-\d\d(?![T ]\d)/, "$&T00:00");

function dateReader(notation: Notation, notes: Set<string>): ValueReader {
  let serverZone: Zone | undefined;
  return (text) => {
    const iso = isoText(text, notation);
    const day = TYPES.date.read(iso);
    if (day && (!notation.zone || iso.length === day.length)) return day;

    const time = TYPES.dateTime.read(iso);
    if (!time) return day;
    if (!hasOffset(time) || isPlaceholder(time)) return time.slice(0, 10);
    if (notation.zone) return notation.zone.dayAt(time);
    // Any other offset is the writer's own, so the day is as written. UTC is what a tool converts a local time to.
    if (!/(Z|00:00)$/.test(time)) return time.slice(0, 10);
    notes.add(NO_ZONE);
    return (serverZone ??= Zone.ofServer()).dayAt(time);
  };
}
