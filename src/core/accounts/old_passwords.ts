// Rotation: a replaced password goes on working for calls, until the back office has the new one.
import type { OldPassword, OldPasswordUse } from "../../store/tables/old_passwords.ts";
import type { Tables } from "../../store/tables/mod.ts";
import type { Account, User } from "../../store/tables/users.ts";
import { DAY_MS, roughDuration, utcTime } from "../../text/time.ts";
import { InputError } from "../errors.ts";
import { type Actor, type Change, change } from "../log/write.ts";
import type { Portal } from "../portal.ts";
import { existingUser } from "./lookup.ts";

/** The number is small because every wrong password has to be checked against each old one. */
const MAX_OLD_PASSWORDS = 3;
const MAX_KEPT_MS = 365 * DAY_MS;
const ADDRESSES_TOLD = 10;

/** An old password that still works, and where it was last used. */
export interface KeptPassword extends Pick<OldPassword, "replacedAtMs" | "endsAtMs"> {
  /** The latest first. */
  uses: OldPasswordUse[];
}

/**
 * Keeps the password in `before` working for `forMs`. Passwords that were kept earlier expire when they
 * would have anyway. Resolves to a remark for the log.
 */
export async function keepOldPassword({ tx, nowMs }: Change, before: User, forMs: number): Promise<string> {
  const { userId, passwordHash } = before;
  if (forMs > MAX_KEPT_MS) {
    throw new InputError(`an old password can be kept for ${roughDuration(MAX_KEPT_MS)} at most`);
  }
  if (passwordHash === null) throw new InputError(`${userId} has no password yet, so there is none to keep`);
  if (!before.active) throw new InputError(`${userId} is not active, so its old password is not in use`);
  if ((await tx.oldPasswords.listLive(userId, nowMs)).length >= MAX_OLD_PASSWORDS) {
    throw new InputError(`${userId} has ${MAX_OLD_PASSWORDS} old passwords that still work: end those first`);
  }
  const endsAtMs = nowMs + forMs;
  await tx.oldPasswords.add({ userId, passwordHash, replacedAtMs: nowMs, endsAtMs });
  return `the old one works for calls until ${utcTime(endsAtMs)}`;
}

/** Stops a user's old passwords from working. Resolves to whether any of them still worked. */
export function endOldPasswords(portal: Portal, actor: Actor, id: string): Promise<boolean> {
  return change(portal, actor, async (change) => endOldPasswordsIn(change, (await existingUser(change.tx, id)).userId));
}

export async function endOldPasswordsIn({ tx, nowMs, log }: Change, userId: string): Promise<boolean> {
  const hadOne = (await tx.oldPasswords.listLive(userId, nowMs)).length > 0;
  await tx.oldPasswords.removeAllOf(userId);
  if (hadOne) await log("user_set", { userId, detail: "old password ended" });
  return hadOne;
}

/**
 * Accepts a call that was made with an old password which still works. It records the use, and resolves to
 * the current account and a remark for the log.
 */
export async function useOldPassword(
  tx: Tables,
  proven: Account,
  address: string,
  nowMs: number,
): Promise<{ account: Account; note: string } | undefined> {
  const live = await tx.oldPasswords.listLive(proven.userId, nowMs);
  const old = live.find(({ passwordHash }) => passwordHash === proven.passwordHash);
  const account = old && await tx.users.get(proven.userId);
  if (!old || !account?.active) return undefined;
  await tx.oldPasswords.noteUse(old, { address, usedAtMs: nowMs });
  return { account, note: `with the old password, which ends at ${utcTime(old.endsAtMs)}` };
}

/** The latest first. */
export async function keptPasswordsOf({ store, now }: Portal, userId: string): Promise<KeptPassword[]> {
  const { oldPasswords } = store.read;
  return await Promise.all((await oldPasswords.listLive(userId, now())).map(async (old) => ({
    replacedAtMs: old.replacedAtMs,
    endsAtMs: old.endsAtMs,
    uses: await oldPasswords.usesOf(old, ADDRESSES_TOLD),
  })));
}

/** The accounts that are in the middle of a rotation. */
export const holdersOfOldPasswords = ({ store, now }: Portal): Promise<string[]> =>
  store.read.oldPasswords.holders(now());
