// Storing or removing one user, with all that must follow. Every command, form and import ends up here.
import type { Account, User } from "../../store/tables/users.ts";
import { quoted } from "../../text/plain.ts";
import { InputError } from "../errors.ts";
import {
  endIssuedByFormerOwner,
  enforceCallerLimits,
  isUnlimited,
  limitsOf,
  NO_LIMITS,
} from "../keys/caller_limits.ts";
import { revokeKeysIn } from "../keys/revoke.ts";
import type { Change } from "../log/write.ts";
import { endSessionsIn } from "../sessions/end.ts";
import { releaseEmail } from "./emails.ts";
import { describeChanges } from "./fields.ts";
import { endOldPasswordsIn, keepOldPassword } from "./old_passwords.ts";

interface SaveOptions {
  /** The id of a session that a new password does not end. */
  ownSession?: string;
  keepOldPasswordMs?: number;
}

/** Stores and logs a new or changed user. */
export async function saveUser(
  change: Change,
  before: User | undefined,
  after: User,
  { ownSession, keepOldPasswordMs }: SaveOptions = {},
): Promise<void> {
  const { tx, log } = change;
  const { userId, group } = after;
  const detail = describeChanges(before, after);
  if (detail === "") return;
  for (const name of [group, ...after.forGroups ?? []]) {
    if (name !== null && !await tx.groups.exists(name)) throw new InputError(`there is no group ${quoted(name)}`);
  }

  const isDeactivated = before?.active && !after.active;
  const hasNewPassword = before && before.passwordHash !== after.passwordHash;
  const kept = hasNewPassword && keepOldPasswordMs && await keepOldPassword(change, before, keepOldPasswordMs);

  if (before && before.email !== after.email) await releaseEmail(tx, before);
  await tx.users.save(after);
  await log(before ? "user_set" : "user_add", { userId, detail: kept ? `${detail}; ${kept}` : detail });
  if (isDeactivated) await endKeysAndSessions(change, userId, "the user was deactivated");
  if (hasNewPassword) await endKeysAndSessions(change, userId, "the password was changed", ownSession);
  if (isDeactivated || (hasNewPassword && !kept)) await endOldPasswordsIn(change, userId);
  await (before ? followChangeOfAccess(change, before, after) : takeOverId(change, userId));
}

export async function removeUserIn(change: Change, user: Account): Promise<void> {
  const { tx, log } = change;
  const { userId } = user;
  await endKeysAndSessions(change, userId, "the user was removed");
  await releaseEmail(tx, user);
  await tx.users.remove(userId);
  await tx.removedUsers.add(userId, canHaveCalled(user) ? limitsOf(user) : NO_LIMITS);
  await log("user_remove", { userId, detail: describeChanges(undefined, { ...user, passwordHash: null }) });
}

/** Searching for what a caller issued reads every key, so it is done only for accounts that could have issued one. */
const canHaveCalled = (user: User) => user.passwordHash !== null;

async function followChangeOfAccess(change: Change, before: User, after: User): Promise<void> {
  const { userId } = after;
  const hasMoved = before.group !== after.group;
  if (hasMoved) {
    await change.tx.grants.removeWithoutAccess({ userId });
    // Applications hold the old group and restrictions, until they sign the user in again.
    await change.tx.clientSessions.endAll({ userId });
    await enforceCallerLimits(change, { userId });
  }
  const hasOtherGroups = JSON.stringify(before.forGroups) !== JSON.stringify(after.forGroups);
  if (canHaveCalled(before) && (hasMoved || hasOtherGroups || before.type !== after.type)) {
    await enforceCallerLimits(change, { caller: userId });
  }
}

async function takeOverId(change: Change, userId: string): Promise<void> {
  const formerOwner = await change.tx.removedUsers.get(userId);
  if (!formerOwner) return;
  await change.tx.removedUsers.remove(userId);
  if (!formerOwner.limits || !isUnlimited(formerOwner.limits)) await endIssuedByFormerOwner(change, userId);
}

async function endKeysAndSessions(change: Change, userId: string, why: string, sparedSession?: string): Promise<void> {
  await revokeKeysIn(change, { userId }, why);
  await endSessionsIn(change, { userId, except: sparedSession }, why);
}
