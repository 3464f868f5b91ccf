// Works out what a file of users would change. An import and a sync make the same plan, each with its own rules.
import { createHash } from "node:crypto";
import type { Tables } from "../../../store/tables/mod.ts";
import type { Account, User } from "../../../store/tables/users.ts";
import { quoted } from "../../../text/plain.ts";
import { type StandIns, standIns } from "../../apps/stand_ins.ts";
import { InputError } from "../../errors.ts";
import type { Change } from "../../log/write.ts";
import { forEachYielding } from "../../long_loops.ts";
import { canonical, MAX_USER_ID_LENGTH, validUserId } from "../../names.ts";
import { appsOpenedByMoves } from "../consequences.ts";
import { blankUser, describeChanges, needsPassword, userRecord } from "../fields.ts";
import { type IdentityWarning, identityWarnings } from "../identity_warnings.ts";
import { encodeRestrictions, type Restrictions, widerKind } from "../restrictions.ts";
import { saveUser } from "../save.ts";
import { checkRows } from "./problems.ts";
import type { UserCsv } from "./read.ts";
import type { CsvRow, UserRow } from "./row.ts";

export interface PlannedChange {
  /** Undefined if a sync deactivates the user because the file does not list them. */
  rowNo: number | undefined;
  before: User | undefined;
  after: User;
  /** The restrictions of the user's group, after the change. */
  restrictions: Restrictions;
  /** What the user comes to see that they did not before. */
  gains: "everything" | "more" | undefined;
  /** The change could be the result of a file that was cut off within this row. */
  mayComeFromCut: boolean;
}

export interface Plan {
  /** The users who are new, then those whose access widens, then the others who differ from what is stored. */
  changes: PlannedChange[];
  unchanged: number;
  /** How many of the file's users will be active and without restrictions. */
  seeEverything: number;
  /** If there are no groups, it is no surprise that a user sees everything. */
  hasGroups: boolean;
  /** This covers all users, since a new address may also belong to someone outside the file. */
  standIns: StandIns;
  identityWarnings: IdentityWarning[];
}

/** What differs between an import and a sync. `apply` and `check` refuse a row by throwing an InputError. */
export interface Rules {
  verb: "imported" | "synced";
  find(userId: string): Promise<Account | undefined> | Account | undefined;
  /** Returns the user as the row leaves them, or undefined to pass the row over. A new `user` is blank. */
  apply(row: UserRow, user: User, isNew: boolean): User | undefined;
  check(change: PlannedChange): void;
}

export type Progress = (step: "Checking" | "Saving", done: number, total: number) => void;

const NO_RESTRICTIONS: Restrictions = new Map();

/** Throws an ImportError if any row is bad. */
export async function planRows(tables: Tables, csv: UserCsv, rules: Rules, progress?: Progress): Promise<Plan> {
  const groups = new Map((await tables.groups.list()).map(({ name, restrictions }) => [name, restrictions]));
  const appsOpened = appsOpenedByMoves(await tables.apps.list());
  const idsInFile = idsIn(csv);
  const rowNoById = new Map<string, number>();
  const changes: PlannedChange[] = [];
  const counts = { unchanged: 0, seeEverything: 0 };

  async function planRow(row: CsvRow): Promise<void> {
    if ("problem" in row) throw new InputError(row.problem);
    const userId = validUserId(row.userId);
    if (rowNoById.has(userId)) throw new InputError(`the user ${userId} is in row ${rowNoById.get(userId)} too`);
    rowNoById.set(userId, row.rowNo);

    const before = await rules.find(userId);
    if (!before) await refuseLostZeros(rules, userId, idsInFile);
    const after = rules.apply(row, before ?? { ...blankUser(userId), active: !row.mayBeInactive }, !before);
    if (!after) return;
    const doubt = row.doubts.find(({ matters }) => matters(before, after));
    if (doubt) throw new InputError(doubt.problem);
    const restrictions = after.group === null ? NO_RESTRICTIONS : groups.get(after.group);
    if (!restrictions) throw new InputError(`there is no group ${quoted(after.group ?? "")}`);

    if (after.active && restrictions.size === 0) counts.seeEverything++;
    if (before && describeChanges(before, after) === "") {
      counts.unchanged++;
      return;
    }
    const opensMore = before !== undefined && appsOpened(before.group, after.group).length > 0;
    const gains = after.active ? gain(before, after, restrictions, opensMore) : undefined;
    const mayComeFromCut = couldComeFromCut(row, before, after);
    const change = { rowNo: row.rowNo, before, after, restrictions, gains, mayComeFromCut };
    rules.check(change);
    changes.push(change);
  }

  await checkRows(csv.rows, planRow, {
    verb: rules.verb,
    subjectOf: idIn,
    progress: (done, total) => progress?.("Checking", done, total),
  });

  const rank = ({ before, gains }: PlannedChange) => !before ? 0 : gains ? 1 : 2;
  changes.sort((a, b) => rank(a) - rank(b));
  return {
    changes,
    ...counts,
    hasGroups: groups.size > 0,
    standIns: await standIns(tables, changes.map(({ after }) => after)),
    identityWarnings: await identityWarnings(tables, changes),
  };
}

/** A row that could not be read has no id. */
const idIn = (row: CsvRow) => "userId" in row ? canonical(row.userId) : "";

export function idsIn({ rows }: UserCsv): Set<string> {
  return new Set(rows.map(idIn));
}

export function savePlan(change: Change, { changes }: Plan, progress?: Progress): Promise<void> {
  const save = ({ before, after }: PlannedChange) => saveUser(change, before, after);
  return forEachYielding(changes, save, (done, total) => progress?.("Saving", done, total));
}

/** Two plans have the same digest only if they make the same changes, to users who will see the same. */
export async function digestOf({ changes, seeEverything }: Plan): Promise<string> {
  const hash = createHash("sha256").update(String(seeEverything));
  await forEachYielding(changes, ({ before, after, restrictions, gains }) => {
    hash.update(JSON.stringify([before && userRecord(before), userRecord(after), gains]));
    hash.update(encodeRestrictions(restrictions));
  });
  return hash.digest("hex");
}

/** What a user who will be active comes to see. A new user counts only if they will have no restrictions. */
function gain(
  before: Account | undefined,
  after: User,
  restrictions: Restrictions,
  opensMoreApps: boolean,
): PlannedChange["gains"] {
  const seesMore = !before?.active || widerKind(restrictions, before.restrictions) !== undefined;
  if (seesMore && restrictions.size === 0) return "everything";
  if (!before) return undefined;
  const isPromoted = after.type !== before.type && needsPassword(after.type);
  return seesMore || opensMoreApps || isPromoted ? "more" : undefined;
}

/**
 * A file that is cut off within its last cell still has a whole row. The group ACME2 may have become ACME, the flag N
 * an empty cell, or the id ANNA the id ANN.
 */
function couldComeFromCut({ lacksLineEnd, endsInFreeText }: UserRow, before: User | undefined, after: User): boolean {
  if (!lacksLineEnd) return false;
  if (before && before.group !== after.group) return true;
  if (endsInFreeText) return false;
  return !before || (after.active && !before.active) || before.email !== after.email;
}

/** A spreadsheet turns 007 into 7. Adding that as a new user would leave the real one unchanged, unnoticed. */
async function refuseLostZeros({ find }: Rules, userId: string, idsInFile: ReadonlySet<string>): Promise<void> {
  if (!/^[1-9]\d*$/.test(userId)) return;
  for (let padded = `0${userId}`; padded.length <= MAX_USER_ID_LENGTH; padded = `0${padded}`) {
    if (idsInFile.has(padded) || !await find(padded)) continue;
    throw new InputError(
      `user_id ${userId} looks like the user ${padded} without leading zeros: format the column as text, or list both`,
    );
  }
}
