// The SOAP side of the methods that a module declares. None of this is loaded without one.
import { Code, Refusal } from "../../core/codes.ts";
import { answerRecords } from "../../core/records/answer.ts";
import { type Filter, readFilter, type RequestField } from "../../core/records/filter.ts";
import { loadModules, type RecordMethod } from "../../core/records/module.ts";
import { TYPES } from "../../core/records/types.ts";
import { shorten } from "../../text/plain.ts";
import type { Method } from "../methods/method.ts";
import { METHODS } from "../methods/mod.ts";
import type { Fields } from "../request/fields.ts";
import { contentOf } from "./sending.ts";
import { RecordWriter } from "./writer.ts";
import { declareIn } from "./wsdl.ts";

const POSITIONAL = new Refusal(
  Code.badRequestValue,
  "the request has parameters by position, and to ignore them would return more than was asked for",
  "Send fields by name, not by position",
);

const MEANINGS = { "=": "is this", ">=": "is this or more", "<=": "is this or less" };

/** The methods of these module files, none of which may be named like a built-in one. */
export function declaredMethods(paths: readonly string[]): RecordMethod[] {
  return loadModules(paths, METHODS.map(({ name }) => name));
}

/** The built-in methods and those of these files. A missing source only draws a warning, so getKey still works. */
export async function methodsWith(paths: readonly string[], warn: (line: string) => void): Promise<Method[]> {
  const declared = declaredMethods(paths);
  for (const { name, source } of declared) {
    const warning = await source.warning?.();
    if (warning) warn(`warning: ${name} ${warning}`);
  }
  return [...METHODS, ...declared.map(soapMethod)];
}

export function soapMethod(method: RecordMethod): Method {
  const { name, record, request, source, status } = method;
  const summary = `Returns each ${record} that matches, cut down to what the caller's restrictions allow. ` +
    "Any valid account may call it.";
  return {
    name,
    summary,
    fields: request.map(describeField),
    sample: Object.fromEntries(request.map((field) => [field.name, ""])),
    isUnqualified: !method.isQualified,
    source: { kind: source.kind, location: source.location, status },
    declareIn: (wsdl) => declareIn(wsdl, method, summary),
    read(fields) {
      const filter = filterIn(fields, method);
      return async ({ portal }, call) => {
        const writer = new RecordWriter(method);
        const { value, ...answer } = await answerRecords(portal, call, method, filter, (row) => writer.add(row));
        if (!value) return answer;
        const content = contentOf(writer.end(), value.permit, method.limits.stallMs);
        return { ...answer, value: { count: value.count, content } };
      };
    },
  };
}

function filterIn(fields: Fields, { request, isStrict, notation }: RecordMethod): Filter | Refusal {
  const texts = new Map(request.map(({ name }) => [name, fields.texts(name)]));
  if (fields.arePositional()) return POSITIONAL;
  const [unknown] = isStrict ? fields.ignoredValues() : [];
  if (unknown !== undefined) {
    const cause = `${
      shorten(unknown, 60)
    } is not a declared field, and to ignore it would return more than was asked for`;
    return new Refusal(Code.badRequestValue, cause, `${shorten(unknown, 26)} is not a known field`);
  }
  return readFilter(request, (name) => texts.get(name) ?? [], notation.zone);
}

function describeField({ name, operator, target }: RequestField): Method["fields"][number] {
  return { name, meaning: `${target.name} ${MEANINGS[operator]}`, range: `optional; ${TYPES[target.type].expected}` };
}
