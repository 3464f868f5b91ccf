// The columns of a file of groups: `group`, an optional `title`, and one for each kind of restriction.
import { cellText } from "../../../text/csv.ts";
import { quoted } from "../../../text/plain.ts";
import { nameOf } from "../../csv/lines.ts";
import { InputError } from "../../errors.ts";
import { validKind } from "../restrictions.ts";

/** Marks a kind whose name would otherwise be read as the column `group` or `title`. No kind can hold a colon. */
const KIND_PREFIX = "kind:";

export interface GroupColumns {
  groupAt: number;
  /** -1 if there is no such column. */
  titleAt: number;
  kinds: { kind: string; at: number }[];
}

export const namesGroup = (header: string): boolean => ["group", "groupname"].includes(nameOf(header));

export const namesTitle = (header: string): boolean => nameOf(header) === "title";

export const headerFor = (kind: string): string => namesGroup(kind) || namesTitle(kind) ? KIND_PREFIX + kind : kind;

/** No column is ignored, because a group that lacks one of its restrictions sees more. */
export function columnsOf(headers: readonly string[], rowNo: number): GroupColumns {
  try {
    const names = headers.map(columnName);
    const twice = names.find((name, at) => name !== "" && names.indexOf(name) !== at);
    if (twice) throw new InputError(`the header has the column ${quoted(twice.replace(KIND_PREFIX, ""))} twice`);
    const kinds = names.flatMap((name, at) =>
      name.startsWith(KIND_PREFIX) ? [{ kind: name.slice(KIND_PREFIX.length), at }] : []
    );
    return { groupAt: names.indexOf("group"), titleAt: names.indexOf("title"), kinds };
  } catch (error) {
    throw error instanceof InputError ? new InputError(`row ${rowNo}: ${error.message}`) : error;
  }
}

/** Returns "group", "title", a kind with its prefix, or "" for an empty header. */
function columnName(header: string): string {
  if (namesGroup(header)) return "group";
  if (namesTitle(header)) return "title";
  const text = cellText(header.trim());
  return text && KIND_PREFIX + validKind(text.startsWith(KIND_PREFIX) ? text.slice(KIND_PREFIX.length) : text);
}
