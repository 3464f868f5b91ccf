// Checks on the parts of a module. `place` names the setting for the message, as in `getOrder.fields.owner`.
import { nameKey } from "../../../text/name_key.ts";
import { quoted } from "../../../text/plain.ts";
import { isObject } from "../sources/source.ts";
import { ModuleError } from "./module_file.ts";

export function check(condition: unknown, place: string, problem: string): asserts condition {
  if (!condition) throw new ModuleError(`${place}: ${problem}`);
}

export const shown = (json: unknown) => quoted(typeof json === "string" ? json : JSON.stringify(json));

export function entriesOf(json: unknown, place: string): [string, unknown][] {
  check(json !== undefined, place, "is missing");
  check(isObject(json), place, "must be an object, in { }");
  return Object.entries(json);
}

/** Entries whose names become elements. Requests and generated clients could not tell `a_b` from `aB`. */
export function namedEntriesOf(json: unknown, place: string): [string, unknown][] {
  const entries = entriesOf(json, place);
  const seen = new Map<string, string>();
  for (const [name] of entries) {
    checkName(name, place);
    const twin = seen.get(nameKey(name));
    check(!twin, place, `${twin} and ${name} differ only in case or word style`);
    seen.set(nameKey(name), name);
  }
  return entries;
}

export function checkName(name: unknown, place: string): asserts name is string {
  check(name !== undefined, place, "is missing");
  check(
    typeof name === "string" && isName(name),
    place,
    `${shown(name)} is not a name: a letter, then up to 59 letters, digits, _, - or .`,
  );
}

/** Whether it can be the name of an element. The three signs count as letters in Unicode, but not in XML. */
export const isName = (name: string): boolean => /^[\p{L}_][\p{L}\d_.-]{0,59}$/u.test(name) && !/[ªµº]/.test(name);

export function checkText(json: unknown, place: string, example: string): asserts json is string {
  check(typeof json === "string" && json.trim() !== "", place, `must be text, such as "${example}"`);
}

/** The value of the variable that a setting names. No message quotes the setting, in case it is the secret itself. */
export function readVariable(name: unknown, place: string, holds: string, example: string): string {
  const isVariable = typeof name === "string" && /^PORTAL_\w+$/.test(name);
  check(isVariable, place, `must name the variable that holds ${holds}, such as ${example}`);
  const value = Deno.env.get(name)?.trim();
  check(value, place, `the variable ${name} is not set`);
  return value;
}

export function readFlag(json: unknown, place: string, ifMissing: boolean): boolean {
  check(json === undefined || typeof json === "boolean", place, "must be true or false, without quotes");
  return json ?? ifMissing;
}
