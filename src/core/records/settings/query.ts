// A `source` that is a query: `{ "database": "PORTAL_TMS", "query": "orders.sql" }`.
import { resolve } from "node:path";
import { isDatabaseUrl } from "../../../store/database_url.ts";
import { nameKey } from "../../../text/name_key.ts";
import { quoted } from "../../../text/plain.ts";
import type { Placeholder, Query } from "../sources/query.ts";
import type { JsonObject } from "../sources/source.ts";
import { numberParameters } from "../sources/sql_parameters.ts";
import { Zone } from "../zone.ts";
import { check, checkText, readVariable } from "./checks.ts";
import { ModuleError, readText } from "./module_file.ts";
import type { Surroundings } from "./source.ts";

export function readQuery({ database, query, ...others }: JsonObject, place: string, around: Surroundings): Query {
  for (const setting in others) check(false, place, `${quoted(setting)} is neither database nor query`);

  // A URL may hold a password, so no message quotes it.
  const url = readVariable(database, `${place}.database`, "the URL", "PORTAL_TMS");
  check(isDatabaseUrl(url), `${place}.database`, `${database} must look like postgres://USER:PASSWORD@HOST/NAME`);

  checkText(query, `${place}.query`, "orders.sql");
  const file = resolve(around.folder, query);
  const { text, names } = numberParameters(readSql(file, `${place}.query`));
  const placeholders = names.map((name) => placeholderNamed(name, `${place}.query`, around));
  return { url, file, text, placeholders, zone: (around.zone ?? Zone.ofServer()).name };
}

function readSql(file: string, place: string): string {
  try {
    return readText(file);
  } catch (error) {
    throw new ModuleError(`${place}: the file ${file} ${(error as ModuleError).message}`);
  }
}

/** The request field `criteria/date_from` is `:criteria_date_from`, or `:date_from` if no other field ends so. */
function placeholderNamed(name: string, place: string, { request, kinds }: Surroundings): Placeholder {
  const key = nameKey(name);
  const byPath = request.filter((field) => nameKey(field.name.replaceAll("/", "")) === key);
  const [field, rival] = byPath.length > 0
    ? byPath
    : request.filter((field) => nameKey(field.name).endsWith(`/${key}`));
  check(!rival, place, `:${name} could be ${field?.name} or ${rival?.name}: write the whole path, with _ for /`);
  if (field) return { field };

  const kind = nameKey(/^restrictions_(.+)/i.exec(name)?.[1] ?? "");
  check(kinds.has(kind), place, `:${name} is neither a request field, nor restrictions_KIND for a declared kind`);
  return { kind };
}
