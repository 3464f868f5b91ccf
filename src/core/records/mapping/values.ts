// Reads one value of a source as its declared type, and words the message if it does not fit.
import { quoted } from "../../../text/plain.ts";
import { isObject } from "../sources/source.ts";
import { type TypeName, TYPES } from "../types.ts";
import type { Context } from "./elements.ts";
import { adviceOn, valueReader } from "./notation.ts";

export function isBlank(json: unknown): boolean {
  return json === null || json === undefined || (typeof json === "string" && json.trim() === "");
}

export function scalarReader(path: string, type: TypeName, context: Context): (json: unknown) => string | undefined {
  const read = valueReader(type, context.notation, context.notes);
  // Flat rows repeat their parent's values, so the last one is remembered.
  let lastJson: unknown;
  let lastValue: string | undefined;
  return (json) => {
    if (json === lastJson) return lastValue;
    if (json === null || json === undefined) return undefined;
    const value = typeof json === "object" ? undefined : read(String(json));
    if (value !== undefined) {
      lastJson = json;
      return lastValue = value;
    }
    if (isBlank(json)) return undefined;
    context.misfit(path, expected(TYPES[type].expected, json) + adviceOn(type, String(json), context.notation));
  };
}

export function expected(what: string, json: unknown): string {
  const found = isObject(json) ? "an object" : Array.isArray(json) ? "a list" : quoted(String(json));
  return `must be ${what}, not ${found}`;
}
