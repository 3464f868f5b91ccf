// Reads the operator's declaration of methods that return records.
import { dirname } from "node:path";
import { nameKey } from "../../text/name_key.ts";
import { quoted } from "../../text/plain.ts";
import { InputError } from "../errors.ts";
import type { DeclaredMethod } from "../log/write.ts";
import { FileCache } from "./file_cache.ts";
import type { RequestField } from "./filter.ts";
import { LIMITS, type Limits } from "./limits.ts";
import { columnKeys, sourceNameOf } from "./mapping/layout.ts";
import type { Mapping } from "./mapping/mapper.ts";
import { Semaphore } from "./semaphore.ts";
import { check, checkName, entriesOf, readFlag } from "./settings/checks.ts";
import { readKinds, readRequest, readShape, readWrappers } from "./settings/fields.ts";
import { readLayout, readNotation } from "./settings/mapping.ts";
import { ModuleError, readModuleFile } from "./settings/module_file.ts";
import { readFormat, readSource } from "./settings/source.ts";
import { FileSource } from "./sources/file.ts";
import type { Format } from "./sources/reading.ts";
import type { Source } from "./sources/source.ts";

export interface RecordMethod extends Mapping {
  name: DeclaredMethod;
  request: readonly RequestField[];
  /** Whether a request field that is not declared is refused. */
  isStrict: boolean;
  /** The name of a record's element. */
  record: string;
  /** From the path of a list to the name of the element around it. */
  wrappers: ReadonlyMap<string, string>;
  /** Whether the elements within the request and the response are in the method's namespace. */
  isQualified: boolean;
  /** Kinds that do not apply to these records. */
  unrestricted: readonly string[];
  source: Source;
  format: Format;
  cache?: FileCache;
  status: SourceStatus;
  semaphore: Semaphore;
  limits: Limits;
}

/** How the source has answered this server's calls. */
export interface SourceStatus {
  isFailing?: boolean;
  lastRead?: { atMs: number; records: number; notes: readonly string[] };
  lastFailure?: { atMs: number; cause: string };
}

const SETTINGS = [
  ...["source", "headers", "hints", "list", "encoding"],
  ...["rows", "from", "date_format", "decimal_mark", "zone"],
  ...["request", "strict", "record", "fields", "wrap", "qualified", "unrestricted"],
];

/** A method's name is the event of its log rows, which must not pass for other events. */
const LOG_EVENT = /^(soap|access|backup|restore|(sign|password|user|group|key|session|app)_.*)$/;

/** The methods of all these files, none of which may be named like one of `builtIn`. Throws an InputError. */
export function loadModules(paths: readonly string[], builtIn: readonly string[], limits = LIMITS): RecordMethod[] {
  const elementsOf = (method: string) => [method, `${method}Response`].map(nameKey);
  const taken = new Set(["requestHdr", "responseHdr", ...builtIn].flatMap(elementsOf));

  return paths.flatMap((path) => {
    try {
      const declared = entriesOf(readModuleFile(path), "the top level");
      check(declared.length > 0, "the top level", "declares no method");
      return declared.map(([name, declaration]) => {
        check(/^[a-z]\w{0,59}$/i.test(name), quoted(name), "a method's name is a letter, then letters, digits or _");
        check(!LOG_EVENT.test(name) && !elementsOf(name).some((key) => taken.has(key)), name, "this name is in use");
        for (const key of elementsOf(name)) taken.add(key);
        return readMethod(name, declaration, dirname(path), limits);
      });
    } catch (error) {
      throw error instanceof ModuleError ? new InputError(`module ${path}: ${error.message}`) : error;
    }
  });
}

function readMethod(name: string, declaration: unknown, folder: string, limits: Limits): RecordMethod {
  const settings = Object.fromEntries(entriesOf(declaration, name));
  for (const setting in settings) {
    check(SETTINGS.includes(setting), name, `${quoted(setting)} is none of ${SETTINGS.join(", ")}`);
  }
  const { record } = settings;
  checkName(record, `${name}.record`);
  check(nameKey(record) !== "responsehdr", `${name}.record`, "this name is in use");
  const shape = readShape(settings.fields, `${name}.fields`);
  const request = readRequest(orEmpty(settings.request), shape, `${name}.request`);
  const unrestricted = settings.unrestricted === undefined
    ? []
    : readKinds(settings.unrestricted, `${name}.unrestricted`);
  const layout = readLayout(orEmpty(settings.from), orEmpty(settings.rows), { record, shape }, name);
  const notation = readNotation(settings, name);

  const kinds = new Set([...shape.keysWithin, ...unrestricted.map(nameKey)]);
  const source = readSource(settings, name, { folder, request, kinds, zone: notation.zone, limits });
  const columns = columnKeys(shape, layout);
  const ownNames = new Set(shape.fields.map((field) => nameKey(sourceNameOf(field, layout))));
  return {
    name: name as DeclaredMethod,
    request,
    isStrict: readFlag(settings.strict, `${name}.strict`, false),
    record,
    shape,
    wrappers: readWrappers(orEmpty(settings.wrap), { record, shape }, `${name}.wrap`),
    isQualified: readFlag(settings.qualified, `${name}.qualified`, true),
    unrestricted,
    source,
    format: { ...readFormat(settings, name), columns, names: layout.keys.size > 0 ? columns : ownNames },
    layout,
    notation,
    cache: source instanceof FileSource ? new FileCache(source, limits) : undefined,
    status: {},
    semaphore: new Semaphore(limits.callsAtOnce),
    limits,
  };
}

const orEmpty = (setting: unknown) => setting === undefined ? {} : setting;
