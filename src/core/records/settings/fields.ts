// The settings that say what a caller sends and gets: `fields`, `request`, `wrap` and `unrestricted`.
import { nameKey } from "../../../text/name_key.ts";
import { quoted } from "../../../text/plain.ts";
import { validKind } from "../../accounts/restrictions.ts";
import type { InputError } from "../../errors.ts";
import type { RequestField } from "../filter.ts";
import { type Field, fieldsWithin, RECORD_PATH, type Shape, shapeOf } from "../shape.ts";
import { isObject } from "../sources/source.ts";
import { type TypeName, TYPES } from "../types.ts";
import { check, checkName, entriesOf, namedEntriesOf, shown } from "./checks.ts";
import { ModuleError } from "./module_file.ts";

/** The record's name and its fields, against which other settings are checked. */
export interface Declared {
  record: string;
  shape: Shape;
}

export function readShape(declaration: unknown, place: string, path = RECORD_PATH): Shape {
  const fields = namedEntriesOf(declaration, place)
    .map(([name, type]) => readField(name, path ? `${path}/${name}` : name, type, `${place}.${name}`));
  check(fields.length > 0, place, "declares no field");
  return shapeOf(fields);
}

function readField(name: string, path: string, declaration: unknown, place: string): Field {
  const isList = Array.isArray(declaration);
  check(!isList || declaration.length === 1, place, 'a list has one item, such as [{ "product": "string" }]');
  const item = isList ? declaration[0] : declaration;
  if (isObject(item)) return { name, path, isList, shape: readShape(item, place, path) };

  const isType = typeof item === "string" && Object.hasOwn(TYPES, item);
  check(isType, place, `${shown(item)} is none of the types ${Object.keys(TYPES).join(", ")}`);
  return { name, path, isList, type: item as TypeName };
}

export function readRequest(declaration: unknown, shape: Shape, place: string): RequestField[] {
  // For the `nameKey` of each path and of each element on the way to it, how it was first written.
  const seen = new Map<string, string>();
  const entries = entriesOf(declaration, place);
  return entries.map(([name, rule]) => {
    const steps = name.split("/");
    steps.forEach((step, at) => {
      checkName(step, place);
      const path = steps.slice(0, at + 1).join("/");
      const twin = seen.getOrInsert(nameKey(path), path);
      check(twin === path, place, `${twin} and ${path} differ only in case or word style`);
    });
    const inner = entries.find(([other]) => other.startsWith(`${name}/`));
    check(!inner, place, `${name} cannot both have a value and hold ${inner?.[0]}`);
    return readRequestField(name, rule, shape, `${place}.${name}`);
  });
}

function readRequestField(name: string, declaration: unknown, { fields }: Shape, place: string): RequestField {
  const isList = Array.isArray(declaration) && declaration.length === 1;
  const rule = isList ? declaration[0] : declaration;
  const [, operator = "=", target] = typeof rule === "string" && /^\s*([<>]?=)?\s*([^\s<>=!]+)\s*$/.exec(rule) || [];
  check(target, place, `${shown(rule)} must look like "FIELD", ">= FIELD" or "<= FIELD"`);
  const position = fields.findIndex((field) => field.name === target);
  const field = fields[position];
  check(field, place, `${quoted(target)} is not one of the record's own fields`);
  check(field.type && !field.isList, place, `${target} cannot be compared, since it is a list or an object`);
  return {
    name,
    isList,
    operator: operator as RequestField["operator"],
    target: { name: target, position, type: field.type },
  };
}

/** The list that a setting refers to by its path, or by its name if no other has that. The record counts as a list. */
export function listNamed(name: string, { record, shape }: Declared, place: string): Field {
  if (name === record) return { name, path: RECORD_PATH, isList: true, shape };
  const lists = fieldsWithin(shape).filter(({ isList }) => isList);
  const byPath = lists.filter(({ path }) => path === name || `${record}/${path}` === name);
  const [list, rival] = byPath.length > 0 ? byPath : lists.filter((field) => field.name === name);
  check(list, place, `${quoted(name)} is neither the record, ${record}, nor a list among its fields`);
  check(!rival, place, `${name} could be ${list.path} or ${rival?.path}: give its path`);
  return list;
}

/** From the path of a list to the name of the element around it. */
export function readWrappers(declaration: unknown, declared: Declared, place: string): Map<string, string> {
  const wrappers = new Map<string, string>();
  for (const [name, wrapper] of entriesOf(declaration, place)) {
    checkName(wrapper, `${place}.${name}`);
    wrappers.set(listNamed(name, declared, place).path, wrapper);
  }
  check(
    nameKey(wrappers.get(RECORD_PATH) ?? "") !== "responsehdr",
    `${place}.${declared.record}`,
    "this name is in use",
  );
  for (const { fields } of [declared.shape, ...fieldsWithin(declared.shape).flatMap(({ shape }) => shape ?? [])]) {
    const names = fields.map(({ name, path }) => wrappers.get(path) ?? name);
    const repeated = names.find((name, at) => names.map(nameKey).indexOf(nameKey(name)) < at);
    check(!repeated, place, `${repeated} would be the name of two elements side by side`);
  }
  return wrappers;
}

export function readKinds(kinds: unknown, place: string): string[] {
  const isList = Array.isArray(kinds) && kinds.every((kind) => typeof kind === "string");
  check(isList, place, 'must be a list of kinds, such as ["warehouse"]');
  try {
    return kinds.map(validKind);
  } catch (error) {
    throw new ModuleError(`${place}: ${(error as InputError).message}`);
  }
}
