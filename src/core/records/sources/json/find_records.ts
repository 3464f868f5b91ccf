// Decides where the records are in a JSON object, if the module has no "list". For a module that declares `ref`:
//
//   {"count": 1, "results": [{"ref": 1}]}    a wrapper, whose list has the records
//   {"ref": 1, "items": [{"sku": "A"}]}      one record, as PowerShell writes a result of one row
import { nameKey } from "../../../../text/name_key.ts";
import { shorten } from "../../../../text/plain.ts";
import { isRecordKey } from "../../key_names.ts";
import type { Format } from "../reading.ts";
import { isObject, type JsonObject, SourceError } from "../source.ts";
import { notJson } from "./scanner.ts";
import type { List } from "./splitter.ts";

/** The `nameKey` of each declared name. It is undefined while a module is being drafted, when any name counts. */
type Declared = ReadonlySet<string> | undefined;

/** Lists that describe an answer, and never hold its records. */
export const ABOUT_THE_ANSWER = /^(_?links|errors?|warnings|messages|details)$/i;

const USUAL_LIST = /^(items|value|rows|results|records|data)$/;

/** Wrappers and error reports have these members too, so they do not make an object a record. */
const COMMON_MEMBER = /^(status|code|message|error|title|detail|type|path|timestamp|success|ok|count|total|version)$/i;

/** Only a wrapper has one of these. */
const PAGING_MEMBER = /^(next|previous|has_?more|truncated|@?(odata\.)?next_?link)$/i;

/** The records are deeper in the document than we look without being told. */
export class ListElsewhere extends SourceError {
  constructor(readonly path: string) {
    super("did not send a JSON list", `the records seem to be under ${path}: say so with "list": "${path}"`);
  }
}

export function declaredNames(json: unknown, declared: Declared): string[] {
  return isObject(json) ? Object.keys(json).filter((name) => declared?.has(nameKey(name)) ?? true) : [];
}

/** The list that has the records, or undefined if the object is itself a record. Throws if it could be either. */
export function listOfRecords(object: JsonObject, lists: readonly List[], format: Format): List | undefined {
  const declared = format.names;
  const candidates = candidatesAmong(lists, declared);
  const ownFields = declaredNames(object, declared)
    .filter((name) => !COMMON_MEMBER.test(name) && !candidates.some(({ path }) => path === name));
  const [list, rival] = candidates;

  const isPage = list && Object.keys(object).some((name) => PAGING_MEMBER.test(name));
  const isWrapper = ownFields.length === 0 || isPage || candidates.some((list) => wraps(list, ownFields, format));
  if (isWrapper && list && rival && list.count + rival.count > 0) {
    throw notJson(`it has more than one list, ${list.path} and ${rival.path}: name one under "list"`);
  }
  if (isWrapper && list) return list;

  for (const [path, first] of deeperLists(object)) {
    const isInOwnField = declared?.has(nameKey(path.split("/")[0] ?? ""));
    if (!isInOwnField && wraps({ path, first, count: 1 }, ownFields, format)) throw new ListElsewhere(path);
  }
  if (isWrapper) {
    const names = shorten(Object.keys(object).join(", "), 100) || "nothing";
    throw notJson(`it is an object with neither a list of records nor the declared fields: it has ${names}`);
  }
  const doubtful = declared && candidates.find((list) => mayWrap(list, ownFields, declared));
  if (!doubtful) return undefined;
  throw notJson(
    `it could be one record, or have the records under ${doubtful.path}: ` +
      `say "list": "${doubtful.path}", or declare that list as a field`,
  );
}

/**
 * Whether the list surely has the records, though the object has fields of its own. A wrapper may repeat a filter, such
 * as the owner. Its items then have more of the declared fields than it has.
 */
function wraps({ path, first, count }: Omit<List, "items">, ownFields: readonly string[], format: Format): boolean {
  const { names: declared, columns } = format;
  const isRicher = declaredNames(first, declared).length > ownFields.length;
  if (!declared) return isRicher && !ownFields.some(isRecordKey);
  if (declared.has(nameKey(path))) {
    // The module declares this list. Its items belong to one record if they have a field that only such items have.
    const hasInnerField = declaredNames(first, columns).some((name) => !declared.has(nameKey(name)));
    return isRicher && (!hasInnerField || furtherFields(first, ownFields, declared).some(isRecordKey));
  }
  // `{"ref": 9, "items": []}` says that nothing was found for that filter.
  const isOnlyFilter = ownFields.length === 1 || !ownFields.some(isRecordKey);
  return isRicher || (isOnlyFilter && mayBeEmptyAnswer({ path, count }, ownFields, declared));
}

/** Whether taking the object for one record could lose records, or invent one. */
function mayWrap(list: List, ownFields: readonly string[], declared: ReadonlySet<string>): boolean {
  if (declared.has(nameKey(list.path))) return false;
  if (mayBeEmptyAnswer(list, ownFields, declared)) return true;
  const further = furtherFields(list.first, ownFields, declared);
  return ownFields.some(isRecordKey) ? further.some(isRecordKey) : further.length > 0;
}

function mayBeEmptyAnswer(
  { path, count }: Pick<List, "path" | "count">,
  ownFields: readonly string[],
  declared: ReadonlySet<string>,
): boolean {
  return count === 0 && USUAL_LIST.test(path) && ownFields.length <= declared.size / 2;
}

/** The declared fields that an item has, and the object around it lacks. */
function furtherFields(item: unknown, ownFields: readonly string[], declared: Declared): string[] {
  const ownKeys = ownFields.map(nameKey);
  return declaredNames(item, declared).filter((name) => !COMMON_MEMBER.test(name) && !ownKeys.includes(nameKey(name)));
}

/** The lists that may have the records, by the first of these tests that any list passes. */
export function candidatesAmong(lists: readonly List[], declared: Declared): List[] {
  const hasObjects = ({ first }: List) => isObject(first);
  const tests = [
    ({ path }: List) => path === "items" || path === "value",
    (list: List) => !declared && USUAL_LIST.test(list.path) && hasObjects(list),
    ({ first }: List) => declaredNames(first, declared).length > 0,
    // Rows that are lists of cells must be refused, and not be passed over for some other list that is empty.
    (list: List) => hasObjects(list) || Array.isArray(list.first),
    ({ count }: List) => count === 0,
  ];
  return tests.map((test) => lists.filter(test)).find((passed) => passed.length > 0) ?? [];
}

/** The path and the first item of each list within nested objects. */
function* deeperLists(object: JsonObject, above: string[] = []): Generator<[string, unknown]> {
  for (const [name, value] of Object.entries(object)) {
    const path = [...above, name];
    if (Array.isArray(value) && above.length > 0) yield [path.join("/"), value[0]];
    if (isObject(value) && above.length < 4) yield* deeperLists(value, path);
  }
}
