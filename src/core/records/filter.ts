// Which records a request asks for.
import { quoted, shorten } from "../../text/plain.ts";
import { Code, Refusal } from "../codes.ts";
import type { Row } from "./shape.ts";
import { type TypeName, TYPES } from "./types.ts";
import type { Zone } from "./zone.ts";

/** A field of a request, and the record's own field that it is compared with. */
export interface RequestField {
  /** It may be a path, such as `criteria/date_from`. */
  name: string;
  /** Whether the WSDL lets it be sent several times. We accept that for any field. */
  isList: boolean;
  operator: "=" | ">=" | "<=";
  target: { name: string; position: number; type: TypeName };
}

/** The values that a request's value stands for. The two differ only for a day that is compared with times. */
interface Span {
  first: string;
  last: string;
}

/** A request field that was sent. A record must match one of its values. */
interface Condition extends RequestField {
  /** For the log. */
  values: readonly string[];
  spans: readonly Span[];
  /** The one value by which a source may filter. It is missing if any one value would lose records. */
  hint?: string;
}

export type Filter = readonly Condition[];

/** `textsOf` gives what the request has for a field. `zone` is that of a time that comes without one. */
export function readFilter(
  fields: readonly RequestField[],
  textsOf: (name: string) => readonly string[],
  zone: Zone | undefined,
): Filter | Refusal {
  const filter: Condition[] = [];
  for (const field of fields) {
    const { name, target: { type } } = field;
    const spans = new Map<string, Span>();
    for (const text of spellingsOf(textsOf(name))) {
      const day = type === "dateTime" && /^[\d-]{10}$/.test(text) ? TYPES.date.read(text) : undefined;
      const value = day ?? TYPES[type].read(text);
      if (value === undefined) {
        const cause = `${name} must be ${TYPES[type].expected}, not ${quoted(text)}`;
        return new Refusal(Code.badRequestValue, cause, `${shorten(name, 26)} is not a valid ${type}`);
      }
      const inZone = (time: string) => type === "dateTime" && zone ? zone.withOffset(time) : time;
      const [first, last] = day ? [`${day}T00:00:00`, `${day}T23:59:59.9999999`] : [value, value];
      spans.set(value, { first: inZone(first), last: inZone(last) });
    }
    if (spans.size === 0) continue;
    const all = [...spans.values()];
    filter.push({ ...field, values: [...spans.keys()], spans: all, hint: hintFor(field, all) });
  }
  return filter;
}

/** Trimmed, and without the empty ones. A no-break space that was pasted within a value also matches a plain one. */
function spellingsOf(texts: readonly string[]): string[] {
  return texts.map((text) => text.trim()).filter(Boolean).flatMap((text) => [text, text.replaceAll("\u00a0", " ")]);
}

function hintFor({ operator }: RequestField, [span, another]: readonly Span[]): string | undefined {
  if (!span || another) return undefined;
  if (operator === "=") return span.first === span.last ? span.first : undefined;
  return operator === ">=" ? span.first : span.last;
}

/** A record must meet every condition. One without a value meets no condition on that value. */
export function matcherFor(filter: Filter): (record: Row) => boolean {
  const tests = filter.map((condition) => ({ position: condition.target.position, test: testFor(condition) }));
  return (record) =>
    tests.every(({ position, test }) => {
      const value = record[position];
      return typeof value === "string" && test(value);
    });
}

function testFor({ operator, target: { type }, values, spans }: Condition): (value: string) => boolean {
  // These types have one spelling for each value, so a long list of references costs no more than one.
  if (operator === "=" && type !== "decimal" && type !== "dateTime") {
    const wanted = new Set(values);
    return (value) => wanted.has(value.trim());
  }
  const { compare } = TYPES[type];
  return (value) =>
    spans.some(({ first, last }) =>
      (operator === "<=" || compare(value, first) >= 0) && (operator === ">=" || compare(value, last) <= 0)
    );
}

/** For the log. */
export function describeFilter(filter: Filter): string {
  if (filter.length === 0) return "no filter";
  return `filter: ${filter.map(({ name, values }) => `${name}=${shorten(values.join("|"), 60)}`).join(", ")}`;
}
