// The settings that say where the records come from: `source`, `headers`, `hints`, `list` and `encoding`.
import { resolve } from "node:path";
import { encodingNamed, UnreadableEncoding } from "../../../text/encoding.ts";
import { nameKey } from "../../../text/name_key.ts";
import { quoted } from "../../../text/plain.ts";
import type { RequestField } from "../filter.ts";
import type { Limits } from "../limits.ts";
import { FileSource } from "../sources/file.ts";
import type { HintNames } from "../sources/hints.ts";
import { HttpSource } from "../sources/http.ts";
import { QuerySource } from "../sources/query.ts";
import type { Format } from "../sources/reading.ts";
import { isObject, type JsonObject, type Source } from "../sources/source.ts";
import type { Zone } from "../zone.ts";
import { check, checkText, entriesOf, readVariable } from "./checks.ts";
import { ModuleError } from "./module_file.ts";
import { readQuery } from "./query.ts";

/** What `readSource` needs to know about the method and its module, besides the settings of the source. */
export interface Surroundings {
  /** The folder that holds the module file. Relative paths start there. */
  folder: string;
  request: readonly RequestField[];
  /** The `nameKey` of each name that may be a kind of restriction. */
  kinds: ReadonlySet<string>;
  zone?: Zone;
  limits: Limits;
}

export const isUrl = (source: unknown): boolean =>
  typeof source === "string" && /^\s*(https?:|\w\w+:\/\/)/i.test(source);

export function readSource(settings: JsonObject, method: string, surroundings: Surroundings): Source {
  const { source, headers, hints } = settings;
  const { folder, limits } = surroundings;
  const place = `${method}.source`;
  for (const setting of isUrl(source) ? [] : ["headers", "hints"]) {
    // An empty `hints` asks for nothing, so any source may have it.
    const isHarmless = setting === "hints" && JSON.stringify(hints) === "{}";
    check(settings[setting] === undefined || isHarmless, `${method}.${setting}`, `only a URL is asked with ${setting}`);
  }
  if (isObject(source)) {
    for (const setting of ["list", "encoding"]) {
      check(settings[setting] === undefined, `${method}.${setting}`, "does not apply to a query");
    }
    return new QuerySource(readQuery(source, place, surroundings), limits);
  }
  check(typeof source === "string" && source.trim() !== "", place, "must be the name of a file, a URL or a query");
  if (!isUrl(source)) return new FileSource(resolve(folder, source), limits);

  // A URL may hold a secret, so no message quotes it.
  const url = URL.parse(source);
  check(!url?.protocol.startsWith("postgres"), place, 'a query is { "database": "PORTAL_TMS", "query": "orders.sql" }');
  check(url && /^https?:$/.test(url.protocol), place, "is not a valid http or https URL");
  check(!url.username && !url.password, place, 'credentials go in a variable that "headers" names, not in the URL');
  const hintNames = readHints(hints, `${method}.hints`, surroundings);
  return new HttpSource(url, readHeaders(headers ?? {}, `${method}.headers`), hintNames, limits);
}

export function readFormat({ list, encoding }: JsonObject, method: string): Format {
  if (list !== undefined) checkText(list, `${method}.list`, "data/orders");
  if (encoding !== undefined) checkText(encoding, `${method}.encoding`, "windows-1252");
  try {
    return { list: list?.replace(/^\/|\/$/g, ""), encoding: encoding && encodingNamed(encoding) };
  } catch (error) {
    throw error instanceof UnreadableEncoding ? new ModuleError(`${method}.encoding: ${error.message}`) : error;
  }
}

function readHints(declaration: unknown, place: string, { request, kinds }: Surroundings): HintNames {
  if (declaration === undefined) return undefined;
  const names = new Map<string, string>();
  for (const [name, parameter] of entriesOf(declaration, place)) {
    const key = nameKey(name);
    const isKnown = kinds.has(key) || request.some((field) => nameKey(field.name) === key);
    check(isKnown, place, `${quoted(name)} is neither a request field, nor a kind that the method declares`);
    checkText(parameter, `${place}.${name}`, "customer");
    names.set(key, parameter);
  }
  return names;
}

function readHeaders(declaration: unknown, place: string): Headers {
  const headers = new Headers({ Accept: "application/json" });
  for (const [name, variable] of entriesOf(declaration, place)) {
    check(/^[\w-]+$/.test(name), place, `${quoted(name)} is not the name of a header`);
    const value = readVariable(variable, `${place}.${name}`, "the value", "PORTAL_TMS_TOKEN");
    check(/^[ -~]+$/.test(value), `${place}.${name}`, `the variable ${variable} must hold one line of ASCII`);
    headers.set(name, value);
  }
  return headers;
}
