// The rules that a sync adds to those of an import. Nobody watches a sync, so it refuses what an import only warns of.
import { yieldToEventLoop } from "../../../store/queues/event_loop.ts";
import type { Tables } from "../../../store/tables/mod.ts";
import type { Account, User } from "../../../store/tables/users.ts";
import { counted, grouped, quoted, someOf } from "../../../text/plain.ts";
import { InputError } from "../../errors.ts";
import { canonical } from "../../names.ts";
import { idsIn, type Plan, type PlannedChange, planRows, type Rules } from "../csv/plan.ts";
import type { UserCsv } from "../csv/read.ts";
import type { UserRow } from "../csv/row.ts";
import { PRIVILEGED_TYPES, withFields } from "../fields.ts";
import { existingGroup } from "../groups.ts";

const USERS_PER_READ = 1000;

/** By default a sync may deactivate a tenth of the active users in its scope, and at least three. */
const defaultLimit = (activeUsers: number) => Math.max(3, Math.floor(activeUsers / 10));

export interface SyncOptions {
  /** The file lists the users of this group, and not all users. */
  group?: string;
  maxDeactivate?: number;
  allowUnrestricted?: boolean;
}

export interface SkippedRow {
  userId: string;
  reason: "protected" | "promoted" | "shut out";
}

export interface SyncPlan extends Plan {
  skipped: SkippedRow[];
  /** The active protected accounts in the sync's scope that the file does not list. They stay active. */
  spared: string[];
}

/** A sync never makes, changes or deactivates such an account. */
const isProtected = ({ type, helpDesk }: User) => PRIVILEGED_TYPES.includes(type) || helpDesk;

export const deactivates = ({ before, after }: PlannedChange): boolean => before?.active === true && !after.active;

/** Throws an InputError if the sync must be refused. */
export async function planSync(tables: Tables, csv: UserCsv, options: SyncOptions): Promise<SyncPlan> {
  const group = options.group === undefined ? undefined : (await existingGroup(tables, options.group)).name;
  if (csv.rows.length === 0) throw new InputError("nothing was synced: the file has no rows");

  const stored = await allUsers(tables);
  const skipped: SkippedRow[] = [];
  const rules: Rules = {
    verb: "synced",
    find: (userId) => stored.get(userId),
    apply(row, user, isNew) {
      const result = applyRow(row, user, isNew, group);
      if (typeof result !== "string") return result;
      skipped.push({ userId: user.userId, reason: result });
    },
    check: (change) => checkChange(change, options),
  };
  const plan = await planRows(tables, csv, rules);

  const idsInFile = idsIn(csv);
  const inScope = [...stored.values()].filter((user) => user.active && (group === undefined || user.group === group));
  const missing = inScope.filter(({ userId }) => !idsInFile.has(userId));
  const changes = [...plan.changes, ...missing.filter((user) => !isProtected(user)).map(deactivation)];
  const activeCount = inScope.filter((user) => !isProtected(user)).length;
  refuseTooMany(changes.filter(deactivates), activeCount, options.maxDeactivate);
  return { ...plan, changes, skipped, spared: missing.filter(isProtected).map(({ userId }) => userId) };
}

async function allUsers(tables: Tables): Promise<Map<string, Account>> {
  const users = new Map<string, Account>();
  for (let after: string | undefined = ""; after !== undefined; await yieldToEventLoop()) {
    const page = await tables.users.page(after, USERS_PER_READ);
    for (const user of page) users.set(user.userId, user);
    after = page.at(-1)?.userId;
  }
  return users;
}

/** Returns the user as the row leaves them, or the reason to pass the row over. */
function applyRow(row: UserRow, user: User, isNew: boolean, group: string | undefined): User | SkippedRow["reason"] {
  if (isProtected(user)) return "protected";
  // A user who is listed is active, unless the row says or may say otherwise.
  const active = row.fields.active ?? (user.active || !row.mayBeInactive);
  let after = withFields(user, { ...row.fields, active, group: group ?? row.fields.group });
  if (isProtected(after)) {
    // The back office's type letters may mean something else. That must not keep a leaver active.
    const isLeaving = !isNew && user.active && !active;
    if (!isLeaving) return "promoted";
    after = { ...user, active };
  }
  if (group !== undefined) refuseOutsideGroup(row, isNew ? undefined : user, group);

  const wasShutOutByPerson = !isNew && !user.active && !user.deactivatedBySync;
  if (wasShutOutByPerson && active) return "shut out";
  if (row.signOfLeaving?.matters(user, after)) throw new InputError(row.signOfLeaving.problem);
  after.deactivatedBySync = !active && !wasShutOutByPerson;
  return after;
}

function refuseOutsideGroup({ fields }: UserRow, stored: User | undefined, group: string): void {
  const named = canonical(fields.group ?? "");
  if (named !== "" && named !== group) {
    throw new InputError(`it names the group ${quoted(named)}, and this sync is for ${group}`);
  }
  if (stored && stored.group !== group) {
    throw new InputError(`${quoted(stored.userId)} exists outside the group ${group}: move the user here first`);
  }
}

function checkChange({ after, gains, mayComeFromCut }: PlannedChange, { allowUnrestricted }: SyncOptions): void {
  const user = quoted(after.userId);
  if (mayComeFromCut) {
    throw new InputError(
      `it changes ${user} and has no line end, so the file may be cut off: if it is whole, end it with a line break`,
    );
  }
  if (gains === "everything" && !allowUnrestricted) {
    throw new InputError(
      `${user} would newly see everything: name a group that has restrictions, or give --allow-unrestricted`,
    );
  }
}

function deactivation(user: Account): PlannedChange {
  return {
    rowNo: undefined,
    before: user,
    after: { ...user, active: false, deactivatedBySync: true },
    restrictions: user.restrictions,
    gains: undefined,
    mayComeFromCut: false,
  };
}

function refuseTooMany(deactivated: PlannedChange[], activeCount: number, limit = defaultLimit(activeCount)): void {
  const { length } = deactivated;
  if (length <= limit) return;
  throw new InputError(
    `nothing was synced: it would deactivate ${grouped(length)} of ${counted(activeCount, "active user")} ` +
      `(${someOf(deactivated.map(({ after }) => after.userId))}), and the limit is ${grouped(limit)}. ` +
      `If the file is whole, give --max-deactivate ${length}`,
  );
}
