// Chooses the narrowest type that fits all of a field's values. Whatever has two readings stays a string.
import { dateFormat } from "../mapping/date_format.ts";
import { type Notation, ONE_GROUP, valueReader } from "../mapping/notation.ts";
import type { TypeName } from "../types.ts";

const DATE_PATTERNS = [
  ...["/", ".", "-"].flatMap((mark) => ["dd MM yyyy", "MM dd yyyy"].map((pattern) => pattern.replaceAll(" ", mark))),
  ...["dd-MMM-yyyy", "dd-MMM-yy", "dd MMM yyyy"],
].filter((pattern) => pattern !== "MM.dd.yyyy");

const fitsAll = (texts: readonly string[], type: TypeName, notation: Notation) => {
  const read = valueReader(type, notation, new Set());
  return texts.length > 0 && texts.every((text) => read(text) !== undefined);
};

/** A leading zero or plus, or more digits than a quantity has, belongs to a code. */
const isCode = (text: string) => /^(\+|-?0\d|\d{16})|\de\d/i.test(text);

const hasTimeOfDay = (text: string) => /^\/Date|[T ](?!0?0[:.]00([:.]00(\.0+)?)?(?![:.\d]))\d\d?[:.]\d\d/.test(text);

export function typeOf(texts: readonly string[], notation: Notation): TypeName {
  if (texts.length === 0) return "string";
  if (texts.every((text) => /^(true|false)$/i.test(text))) return "boolean";
  if (!texts.some(isCode) && fitsAll(texts, "decimal", notation)) {
    const hasFraction = texts.some((text) => /[.,]/.test(text));
    return !hasFraction && fitsAll(texts, "int", notation) ? "int" : "decimal";
  }
  if (!fitsAll(texts, "dateTime", notation)) return "string";
  return texts.some(hasTimeOfDay) ? "dateTime" : "date";
}

/** The date patterns that read the most fields. If there are several, the data does not say which is right. */
export function datePatternsFor(fields: readonly (readonly string[])[]): string[] {
  const unread = fields.filter((texts) => !fitsAll(texts, "dateTime", {}));
  const counts = DATE_PATTERNS.map((pattern) => {
    const notation = { dateFormat: dateFormat(pattern) };
    return unread.filter((texts) => fitsAll(texts, "dateTime", notation)).length;
  });
  const most = Math.max(...counts);
  return most === 0 ? [] : DATE_PATTERNS.filter((_, at) => counts[at] === most);
}

/** The mark, if some field shows it beyond doubt and needs it to be read. 1,234 alone shows nothing. */
export function decimalMarkFor(fields: readonly (readonly string[])[]): Notation["decimalMark"] {
  const withCommas = fields.filter((texts) => texts.some((text) => text.includes(",")));
  const fitting = (decimalMark: "," | ".") => withCommas.filter((texts) => fitsAll(texts, "decimal", { decimalMark }));
  if (fitting(",").flat().some((text) => /,(?!\d{3}$)/.test(text))) return ",";
  return fitting(".").flat().some((text) => /[.,]/.test(text) && !ONE_GROUP.test(text)) ? "." : undefined;
}

/** A number such as 1.234, from a field in which every point could as well separate thousands. */
export function doubtfulFraction(fields: readonly (readonly string[])[]): string | undefined {
  return fields.filter((texts) => fitsAll(texts, "decimal", {}))
    .map((texts) => texts.filter((text) => text.includes(".")))
    .find((withPoints) => withPoints.length > 0 && withPoints.every((text) => ONE_GROUP.test(text)))?.[0];
}
