// Works out from a file's header which column holds which of a user's fields.
import { quoted } from "../../../text/plain.ts";
import { nameOf } from "../../csv/lines.ts";
import { InputError } from "../../errors.ts";
import type { UserColumn } from "../fields.ts";
import { namesExpiry } from "./expiry.ts";
import {
  BEST_FIRST,
  isOpposite,
  onlyDeactivates,
  readActive,
  readLocked,
  readStatus,
  type StateReader,
  stateReaderFor,
} from "./states.ts";

interface Meaning {
  field: UserColumn;
  /** Set for the field `active`. It reads a cell of this column. */
  readState?: StateReader;
  /** The header is another system's name for the field. */
  isAlias?: boolean;
  /** The header is only the start of a name, because a database tool has truncated it. */
  isCutShort?: boolean;
  /** The column may well be about something else, so a cell that cannot be read is ignored. */
  mayBeUnrelated?: boolean;
}

export interface Column extends Meaning {
  header: string;
  at: number;
}

export interface Layout {
  headers: readonly string[];
  /** The columns that are read. There is at most one for each field. */
  read: Column[];
  /** Columns that are not read, though they may be about a user's group or whether the user is active. */
  suspects: Column[];
  /** Columns with the day on which the account ends. A user whose day has passed is inactive. */
  expiries: Column[];
  /** Columns that are not read, though they may hold such a day. */
  possibleExpiries: Column[];
  /** Columns such as `leaver` or `deleted_at`, which are not read because another says whether the user is active. */
  overruled: Column[];
  remarks: string[];
}

/** Maps each header name to its field. The names must be spelt as `nameOf` returns them. */
function byName(table: Partial<Record<UserColumn, string>>): ReadonlyMap<string, UserColumn> {
  const entries = Object.entries(table) as [UserColumn, string][];
  return new Map(entries.flatMap(([field, names]) => names.split(/\s+/).map((name) => [name, field] as const)));
}

const OWN_NAMES = byName({
  user_id: "userid",
  name: "name fullname",
  email: "email emailaddress",
  type: "type usertype",
  group: "group groupname usergroup",
  active: "active isactive",
});

// Other systems' names for our fields. Those for `active` are in states.ts.
// There are none for `type`, because another system's A must not make an administrator.
const ALIASES = byName({
  user_id:
    `samaccountname username login loginname loginid logon logonname userlogin accountname user uid usercode usrid
    benutzer benutzername benutzerkennung identifiant utilisateur usuario utente gebruikersnaam логин`,
  name: "displayname realname userfullname anzeigename nomcomplet nombrecompleto nomecompleto фио",
  email: "mail mailaddress emailaddr useremail primaryemail primarysmtpaddress emailadresse courriel correo",
  group: `groups usergroups groupnames groupid groupcode grp memberof gruppe gruppen groupe groupes grupo grupos gruppo
    groep grupa группа`,
});

/**
 * An unknown header with one of these words may be about the group or about `active`. The first match counts, and the
 * first pattern lists the words that rule a header out, as in "PasswordExpired".
 */
const SUSPECT_WORDS: [RegExp, Meaning | undefined][] = [
  [/\b(marital|password|pwd|credentials?|mfa|2fa|e?mail|last|since|age|blood)\b/, undefined],
  [/gr[ou]+p|\bgrps?\b|member ?(of|ship)|restrict|групп/, { field: "group" }],
  [
    /disab|(in|de)a[ck]tiv|(\b|is|b)lock(ed|out)|\bb?lock\b|\bbarred|\bden(y|ied)\b|suspen|delet|terminat|expir|блок/,
    state(readLocked),
  ],
  [/\b(leaver?|left|leaving|retired|closed|end date|valid (to|until))\b/, state(readLocked)],
  [/a[ck]tive?\b|enabl|актив/, state(readActive)],
  [/status|статус/, state(readStatus)],
  [/\b(state|état|estado|stato|zustand)(?!\p{L})|状[态態]/u, { ...state(readStatus), mayBeUnrelated: true }],
];

const END_DATE_WORDS = /expir|terminat|\b(leaving|valid (to|until)|end date|deleted (at|on))\b/;

/** SQL*Plus cuts each header to the width of its column, which for a flag is one letter. */
const NAMES_THAT_GET_CUT = ["group", "active", "isactive", "inactive", "enabled", "disabled", "locked", "status"];

function state(readState: StateReader): Meaning {
  return { field: "active", readState };
}

/** "AccountLocked_YN" gives "account locked yn". */
const wordsOf = (header: string) =>
  header.replace(/(\p{Ll})(\p{Lu})/gu, "$1 $2").toLowerCase().replace(/[^\p{L}\p{N}]+/gu, " ");

function meaningOf(header: string): Meaning | undefined {
  const name = nameOf(header);
  const readState = stateReaderFor(name);
  const field = OWN_NAMES.get(name) ?? ALIASES.get(name) ?? (readState && "active");
  return field && { field, readState, isAlias: !OWN_NAMES.has(name) };
}

/** The field that this header names, if it uses our own name for it. */
export const ownField = (header: string): UserColumn | undefined => OWN_NAMES.get(nameOf(header));

export function namesTheId(header: string): boolean {
  const name = nameOf(header);
  return (OWN_NAMES.get(name) ?? ALIASES.get(name)) === "user_id";
}

/** The fields that these cells would name, if they were a header. */
export const fieldsNamedBy = (cells: readonly string[]): Set<UserColumn> =>
  new Set(cells.flatMap((cell) => meaningOf(cell)?.field ?? []));

/** Set `mayBeCut` if a line of dashes follows the header. The database tools that print one may truncate names. */
export function layoutOf(headers: readonly string[], rowNo: number, mayBeCut: boolean): Layout {
  const columns = (meanings: (header: string) => Meaning | Meaning[] | undefined): Column[] =>
    headers.flatMap((header, at) =>
      [meanings(header) ?? []].flat().map((meaning) => ({ ...meaning, header: header.trim(), at }))
    );

  const read: Column[] = [];
  const suspects: Column[] = [];
  for (const column of columns(meaningOf).sort((a, b) => rank(a) - rank(b))) {
    const preferred = read.find(({ field }) => field === column.field);
    if (!preferred) read.push(column);
    else suspects.push(secondColumn(preferred, column, rowNo));
  }
  const isExpiry = (header: string) => namesExpiry(nameOf(header));
  const expiries = columns((header) => isExpiry(header) ? { field: "active" } : undefined);
  const unknown = columns((header) => meaningOf(header) || isExpiry(header) ? [] : possibleMeanings(header, mayBeCut));
  const settled = read.filter(({ readState }) => !onlyDeactivates(readState)).map(({ field }) => field);
  suspects.push(...unknown.filter(({ field }) => !settled.includes(field)));

  // Another system's flag may stay on after an account has ended. Our own column `active` has the last word.
  const possibleExpiries = read.some(isOwnFlag) ? [] : unknown.filter(mayHoldEndDate);
  const overruled = unknown.filter((column) =>
    (mayMarkLeaver(column) || mayHoldEndDate(column)) && !suspects.includes(column)
  );
  const layout = { headers, read, suspects, expiries, possibleExpiries, overruled };
  return { ...layout, remarks: remarksOn(layout) };
}

export const isOwnFlag = ({ field, isAlias }: Column): boolean => field === "active" && !isAlias;

export const mayMarkLeaver = ({ header }: Column): boolean =>
  /\b(leaver|left|retired|deleted|terminated)\b/.test(wordsOf(header));

export const mayHoldEndDate = ({ header }: Column): boolean => END_DATE_WORDS.test(wordsOf(header));

/** Sorts the columns with our own names before those with other systems' names. */
const rank = ({ isAlias, readState }: Column) => isAlias ? 1 + BEST_FIRST.indexOf(readState ?? readActive) : 0;

/**
 * Handles a second column for the same field, and returns it as a column that is not read. It throws if choosing between
 * the two would be a guess at who a user is or what they may see.
 */
function secondColumn(preferred: Column, other: Column, rowNo: number): Column {
  const { field } = preferred;
  if (!other.isAlias) throw new InputError(`row ${rowNo}: the header has the column ${field} twice`);
  if (preferred.isAlias && (field === "user_id" || field === "group")) {
    const both = `${quoted(preferred.header)} and ${quoted(other.header)}`;
    throw new InputError(`row ${rowNo}: both ${both} could be ${field}: rename the right one to ${field}`);
  }
  // If another column already says whether the user is active, one such as `status` may be about something else.
  return { ...other, mayBeUnrelated: !onlyDeactivates(preferred.readState) };
}

/** What a header that we do not know might mean. */
function possibleMeanings(header: string, mayBeCut: boolean): Meaning[] {
  const start = nameOf(header);
  const wholeNames = mayBeCut && start !== "" ? NAMES_THAT_GET_CUT.filter((name) => name.startsWith(start)) : [];
  const cut = wholeNames.flatMap((name) => meaningOf(name) ?? []);
  if (cut.length > 0) return cut.map((meaning) => ({ ...meaning, isCutShort: true, mayBeUnrelated: true }));
  const [, meaning] = SUSPECT_WORDS.find(([pattern]) => pattern.test(wordsOf(header))) ?? [];
  return meaning ? [meaning] : [];
}

function remarksOn({ headers, read, suspects, expiries }: Omit<Layout, "remarks">): string[] {
  const aliases = read.filter(({ isAlias }) => isAlias).map(({ header, field, readState }) =>
    `The column ${quoted(header)} was read as ${isOpposite(readState) ? "the opposite of " : ""}${field}.`
  );
  const cut = suspects.filter(({ field, isCutShort }) => isCutShort && field === "active").map(({ header }) =>
    `The header ${quoted(header)} seems cut short. A new user whom that column may call inactive is added as inactive.`
  );
  const ends = expiries.map(({ header }) => `A user whose ${quoted(header)} has passed was read as inactive.`);
  const used = [...read, ...expiries].map(({ at }) => at);
  const ignored = headers.filter((header, at) => header.trim() !== "" && !used.includes(at));
  const unknown = ignored.length > 0 ? [`Unknown columns were ignored: ${ignored.map(quoted).join(", ")}.`] : [];
  return [...aliases, ...ends, ...unknown, ...new Set(cut)];
}
