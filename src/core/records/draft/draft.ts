// `module init`: drafts a module from what a source's data shows.
import { basename, resolve } from "node:path";
import { InputError } from "../../errors.ts";
import { LIMITS } from "../limits.ts";
import { checkName } from "../settings/checks.ts";
import { ModuleError } from "../settings/module_file.ts";
import { isUrl, readFormat, readSource } from "../settings/source.ts";
import { ListElsewhere } from "../sources/json/find_records.ts";
import { Reading } from "../sources/reading.ts";
import { isObject, type JsonObject, NO_HINTS, SourceError } from "../sources/source.ts";
import { type Draft, draftFrom, type Sample } from "./compose.ts";

/** The settings that are needed to read the source at all. They go into the draft as they are. */
export interface DraftOptions {
  record?: string;
  list?: string;
  encoding?: string;
  headers?: Record<string, string>;
}

/** Throws an InputError. */
export async function draftModule(location: string, { record, ...options }: DraftOptions): Promise<Draft> {
  const settings = isUrl(location)
    ? { source: location, hints: {}, ...options }
    : { source: resolve(location), ...options };
  try {
    const sample = await readItems(settings);
    const name = record ?? recordNameFor(location, sample);
    checkName(name, "--record");
    return draftFrom(sample, name, settings);
  } catch (error) {
    if (error instanceof ListElsewhere) return await draftModule(location, { record, ...options, list: error.path });
    if (error instanceof SourceError) {
      // While there is no module, its settings are options of the command.
      const problem = error.message.replace(/"(encoding|list)"(?:: "(.*?)")?/, "--$1 $2").trim();
      // A URL is not repeated, since it may hold a token.
      throw new InputError(`${isUrl(location) ? "the source" : settings.source} ${problem}`);
    }
    throw error instanceof ModuleError ? new InputError(error.message.replace(/^\./, "")) : error;
  }
}

async function readItems(settings: JsonObject): Promise<Sample> {
  const source = readSource(settings, "", { folder: ".", request: [], kinds: new Set(), limits: LIMITS });
  const reading = new Reading(readFormat(settings, ""), LIMITS);
  const items: JsonObject[] = [];
  let header: readonly string[] = [];
  for await (const { items: batch, columns } of source.read(NO_HINTS, reading)) {
    header = columns ?? [];
    for (const item of batch) {
      const object = columns ? Object.fromEntries(columns.map((name, at) => [name, (item as unknown[])[at]])) : item;
      if (!isObject(object)) throw new SourceError(`has no object as record ${items.length + 1}`);
      items.push(object);
    }
  }
  return { items, columns: [...header], notes: [...reading.notes, ...reading.remarks] };
}

/** `orders.csv` gives `order`, and so does any source whose first column is such as `ORDER_REF`. */
function recordNameFor(location: string, { items: [first] }: Sample): string {
  const file = basename(isUrl(location) ? URL.parse(location)?.pathname ?? "" : location).toLowerCase();
  const [firstColumn = ""] = Object.keys(first ?? {});
  const word = /order|trip/.exec(`${file} ${firstColumn.toLowerCase()}`)?.[0] ??
    /^[a-z]{3,30}(?=s(\.|$))/.exec(file)?.[0];
  return word?.replace(/ie$/, "y") ?? "record";
}
