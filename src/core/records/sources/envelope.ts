// A JSON API often wraps its records in an object with fields for status and paging, which is known as an envelope. (It
// has nothing to do with SOAP's.) Each API names those fields differently, so we match them by pattern.
import { quoted } from "../../../text/plain.ts";
import { isObject, type JsonObject, partial, SourceError } from "./source.ts";

export type Member = [name: string, value: unknown];

/** Objects beside the list in which some sources put such members. */
const ABOUT_PAGES = /^_?((response_?)?meta(data)?|info|pag(e|ing|ination)(_?info)?)$/i;

export function membersOf(envelope: JsonObject, depth = 0): Member[] {
  return Object.entries(envelope).flatMap(([name, value]): Member[] =>
    depth < 2 && ABOUT_PAGES.test(name) && isObject(value) ? membersOf(value, depth + 1) : [[name, value]]
  );
}

/** False, zero, null and anything empty say no. Our JSON reader gives numbers as strings. */
export function saysYes(value: unknown): boolean {
  if (typeof value === "object") return value !== null && Object.keys(value).length > 0;
  return Boolean(value) && !saysNo(value);
}

export const saysNo = (value: unknown): boolean => value !== null && /^(false|0|no?)$/i.test(String(value));

const ERROR = /^(@?odata\.)?(errors?|error_?(message|msg)|has_?errors?|is_?error|exception|fault|failed|timed_?out)$/i;
const SUCCESS = /^(is_?)?(success(ful)?|succeeded|ok)$/i;
const STATUS = /^(status|(status_?)?code|result)$/i;
const REMARK = /^(warnings?|messages?)$/i;
const FAILED_STATUS = /^(error|fail(ed|ure)?|timeout|nok|[45]\d\d)$/i;
const PARTIAL_STATUS = /^(partial([ _-]?(content|results?|success))?|truncated|206)$/i;

/** Throws if the members say that the request failed or was cut, as some sources do with HTTP 200. */
export function checkForFailure(members: readonly Member[]): void {
  for (const [name, value] of members) {
    if (ERROR.test(name) && saysYes(value)) {
      throw new SourceError("failed", `its answer has an ${quoted(name)} beside the records`);
    }
    const isPartial = REMARK.test(name)
      ? /\b(truncated|incomplete)\b/i.test(JSON.stringify(value))
      : STATUS.test(name) && PARTIAL_STATUS.test(String(value));
    if (isPartial) {
      throw partial(`its ${quoted(name)} says that it is not complete`);
    }
    const hasFailed = SUCCESS.test(name) ? saysNo(value) : STATUS.test(name) && FAILED_STATUS.test(String(value));
    if (hasFailed) throw new SourceError("failed", `its answer has ${quoted(name)}: ${value}`);
  }
}

/** Whether a list within a record goes on elsewhere. Such lists are not followed. */
export function isCutOff(element: JsonObject, list: string): boolean {
  if (list === "items" && element.hasMore === true) return true;
  const items = element[list];
  if (Array.isArray(items) && Number(element[`${list}@odata.count`]) > items.length) return true;
  return Boolean(element[`${list}@odata.nextLink`] ?? element[`${list}@nextLink`]);
}
