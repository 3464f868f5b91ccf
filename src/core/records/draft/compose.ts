// Writes a module's settings for the items that a source sent.
import { nameKey } from "../../../text/name_key.ts";
import { dateFormat } from "../mapping/date_format.ts";
import type { Notation } from "../mapping/notation.ts";
import { isName } from "../settings/checks.ts";
import { type JsonObject, SourceError } from "../sources/source.ts";
import { findJoin, keyColumn } from "./join.ts";
import { Survey } from "./survey.ts";
import { datePatternsFor, decimalMarkFor, doubtfulFraction, typeOf } from "./types.ts";

export interface Sample {
  /** A row of a table is an object too. */
  items: JsonObject[];
  /** The header, if the source is a table. */
  columns: string[];
  notes: string[];
}

export interface Draft {
  module: JsonObject;
  /** What was assumed, or is left for the operator to decide. */
  notes: string[];
}

export function draftFrom(
  { items, columns, notes }: Sample,
  record: string,
  settings: JsonObject,
): Draft {
  const survey = new Survey();
  for (const column of columns) survey.memberNamed(column);
  for (const item of items) survey.add(item);
  survey.members.delete("");
  if (survey.members.size === 0) throw new SourceError("has no records to take the fields from");

  const written = notationFor(survey, notes);
  const notation = {
    dateFormat: written.date_format ? dateFormat(written.date_format) : undefined,
    decimalMark: written.decimal_mark,
  };
  const key = keyColumn([...survey.members.keys()], record);
  const rows = key === undefined ? undefined : nestLines(survey, items, key, record, notes);
  const from: Record<string, string> = {};
  const fields = fieldsOf(survey, "", from, notation);
  if (!JSON.stringify(fields).toLowerCase().includes('"owner":')) {
    notes.push("no field is named owner. A restricted caller gets records only if a field is named like their kind");
  }

  const method = {
    ...settings,
    rows,
    from: Object.keys(from).length > 0 ? from : undefined,
    ...written,
    request: requestFor(fields, key && elementName(key)),
    strict: true,
    record,
    fields,
  };
  const name = `get${record.replace(/(?:^|[\W_]+)(\w?)/g, (_, letter) => letter.toUpperCase())}`;
  return { module: { [name]: method }, notes };
}

function notationFor(survey: Survey, notes: string[]): { date_format?: string; decimal_mark?: "." | "," } {
  const textsWithin = (
    { texts, members }: Survey,
  ): string[][] => [[...texts], ...[...members.values()].flatMap(textsWithin)];
  const fields = textsWithin(survey);
  const [pattern, rival] = datePatternsFor(fields);
  if (rival) {
    notes.push(`the dates could be ${pattern} or ${rival}, so they are strings. Set "date_format" and their type`);
  }
  const doubtful = doubtfulFraction(fields);
  if (doubtful) notes.push(`${doubtful} is read as a fraction. If the point separates thousands, export without it`);
  return { date_format: rival ? undefined : pattern, decimal_mark: decimalMarkFor(fields) };
}

/** If the rows are those of a join, this moves the lines' columns into a list, and returns the setting `rows`. */
function nestLines(survey: Survey, items: JsonObject[], key: string, record: string, notes: string[]) {
  const join = findJoin(items, [...survey.members.keys()], key);
  if (join === "unclear") notes.push(`${key} repeats. If the rows are those of a join, nest them with "rows"`);
  if (typeof join !== "object") return undefined;

  const lines = new Survey();
  lines.isList = true;
  for (const column of join.lineColumns) {
    lines.members.set(column, survey.memberNamed(column));
    survey.members.delete(column);
  }
  const name = survey.members.keys().some((column) => nameKey(column) === "line") ? `${record}_line` : "line";
  survey.members.set(name, lines);
  notes.push(`${key} repeats, so rows that share it are one ${record}, with a ${name} for each ${join.lineKey}`);
  return { [record]: elementName(key), [name]: elementName(join.lineKey) };
}

/** Adds an entry to `from` for each field whose name had to change by more than its case or word style. */
function fieldsOf({ members }: Survey, path: string, from: Record<string, string>, notation: Notation): JsonObject {
  const taken = new Set<string>();
  return Object.fromEntries([...members].map(([sourceName, member]) => {
    let name = elementName(sourceName);
    for (let number = 2; taken.has(nameKey(name)); number++) name = `${elementName(sourceName)}_${number}`;
    taken.add(nameKey(name));
    const hasRival = members.keys().some((other) => other !== sourceName && nameKey(other) === nameKey(sourceName));
    if (hasRival || nameKey(name) !== nameKey(sourceName)) from[path + name] = sourceName;

    const item = member.members.size > 0
      ? fieldsOf(member, `${path}${name}/`, from, notation)
      : typeOf([...member.texts], notation);
    return [name, member.isList ? [item] : item];
  }));
}

/** `ORDER_REF` and `Order ref` both give `order_ref`. A name such as `orderRef` stays. */
function elementName(sourceName: string): string {
  const keepsItsCase = /^\p{Ll}|\p{Ll}\p{Lu}/u.test(sourceName);
  if (isName(sourceName) && keepsItsCase) return sourceName;
  const words = sourceName.toLowerCase().match(/(?:(?![ªµº])[\p{L}\d])+/gu) ?? [];
  const name = words.join("_").slice(0, 50);
  return isName(name) ? name : `field_${name}`;
}

/** A caller may ask by the key, and by a range of the first date. */
function requestFor(fields: JsonObject, key: string | undefined): JsonObject {
  const day = Object.keys(fields).find((name) => fields[name] === "date" || fields[name] === "dateTime");
  return {
    ...key && typeof fields[key] === "string" ? { [key]: key } : {},
    ...day ? { date_from: `>= ${day}`, date_to: `<= ${day}` } : {},
  };
}
