// A caller gets no key for a user who sees more than it does. That must stay true for as long as the key and its
// session last, whichever of the two accounts changes.
import type { IssuedFilter } from "../../store/tables/issued.ts";
import type { Tables } from "../../store/tables/mod.ts";
import type { CallerLimits } from "../../store/tables/removed_users.ts";
import type { Account } from "../../store/tables/users.ts";
import { ADMINISTRATOR } from "../accounts/fields.ts";
import { widerKind } from "../accounts/restrictions.ts";
import type { Change } from "../log/write.ts";
import { forEachYielding } from "../long_loops.ts";
import { endSessionsIn } from "../sessions/end.ts";
import { revokeKeysIn } from "./revoke.ts";

export type { CallerLimits };

export const NO_LIMITS: CallerLimits = { restrictions: new Map(), forGroups: null };

export const isUnlimited = ({ restrictions, forGroups }: CallerLimits): boolean =>
  restrictions.size === 0 && forGroups === null;

/** An administrator makes links for anyone in the console, whatever their own group. */
export const limitsOf = (caller: Account): CallerLimits => caller.type === ADMINISTRATOR ? NO_LIMITS : caller;

/** Why a caller with these limits may have no key for this user, or undefined if it may. */
export function whyOutsideLimits(user: Account, limits: CallerLimits): string | undefined {
  if (limits.forGroups && !limits.forGroups.includes(user.group ?? "")) {
    return "the user is not in a group that the caller gets keys for";
  }
  const kind = widerKind(user.restrictions, limits.restrictions);
  return kind && `the user is outside the caller's restrictions on ${kind}`;
}

/**
 * Ends the keys and sessions that their caller could no longer issue. Call it after every change to what a
 * user, a caller or a group may see.
 */
export async function enforceCallerLimits(change: Change, affected: IssuedFilter): Promise<void> {
  const { tx } = change;
  await forEachYielding(await tx.issued.list(affected), async ({ caller, userId }) => {
    const why = await whyNoLongerAllowed(tx, caller, userId);
    if (!why) return;
    // If a key's caller was not recorded, we cannot tell which keys are meant, so all of that user's keys end.
    const filter = { userId, caller: caller || undefined };
    await revokeKeysIn(change, filter, why);
    await endSessionsIn(change, filter, why);
  });
}

async function whyNoLongerAllowed(tx: Tables, caller: string, userId: string): Promise<string | undefined> {
  const limits = await currentLimits(tx, caller);
  if (!limits) return "the user has changed, and the caller is unknown";
  const user = await tx.users.get(userId);
  return user && whyOutsideLimits(user, limits);
}

async function currentLimits(tx: Tables, caller: string): Promise<CallerLimits | undefined> {
  // The command line may make a key for anyone.
  if (caller.startsWith("cli:")) return NO_LIMITS;
  const account = await tx.users.get(caller);
  return account ? limitsOf(account) : (await tx.removedUsers.get(caller))?.limits;
}

/**
 * Ends what a removed account issued, when its id goes to a new account. Otherwise those keys and sessions
 * would be checked against the new account's limits, which may be wider.
 */
export async function endIssuedByFormerOwner(change: Change, caller: string): Promise<void> {
  const why = `the id of its caller, ${caller}, was given to a new account`;
  await revokeKeysIn(change, { caller }, why);
  await endSessionsIn(change, { caller }, why);
}
