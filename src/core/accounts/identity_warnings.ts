// Applications that know people by user id or by email address, and not by `sub`, mix up those who share or inherit one.
import { emailKey } from "../../store/tables/emails.ts";
import type { Tables } from "../../store/tables/mod.ts";
import type { User } from "../../store/tables/users.ts";
import { ALL_ROWS } from "../../store/tables/where.ts";
import { someOf } from "../../text/plain.ts";
import { forEachYielding } from "../long_loops.ts";
import { firstHolderAmong, isAddress, usersAfterChange } from "./emails.ts";

export const IDENTITY_WARNINGS = {
  "reused-id": "the id belonged to a user who was removed. " +
    "An application that goes by Remote-User or the user name will open that person's account",
  "moved-email": "an email address has passed from one user to another. " +
    "An application that goes by email will open the earlier user's account",
  "shared-email": "the email address is also another user's. " +
    "OpenID Connect gives the later user a stand-in, but the gate sends the same Remote-Email for both",
};

export interface IdentityWarning {
  kind: keyof typeof IDENTITY_WARNINGS;
  userIds: string[];
}

/** A new user has no `before`, and a removed one no `after`. */
export interface UserChange {
  before?: User;
  after?: User;
}

export function describeIdentityWarning({ kind, userIds }: IdentityWarning): string {
  return `${someOf(userIds)}: ${IDENTITY_WARNINGS[kind]}`;
}

/** What these changes would lead to, if they were saved in this order. */
export async function identityWarnings(tables: Tables, changes: readonly UserChange[]): Promise<IdentityWarning[]> {
  const reused: string[] = [];
  await forEachYielding(changes, async ({ before, after }) => {
    if (!before && after && await tables.removedUsers.get(after.userId)) reused.push(after.userId);
  });
  const { moved, shared } = await emailConflicts(tables, changes);
  const warnings: IdentityWarning[] = [
    { kind: "reused-id", userIds: reused },
    { kind: "moved-email", userIds: moved },
    { kind: "shared-email", userIds: shared },
  ];
  return warnings.filter(({ userIds }) => userIds.length > 0);
}

async function emailConflicts(
  tables: Tables,
  changes: readonly UserChange[],
): Promise<{ moved: string[]; shared: string[] }> {
  const keyOf = (user: User | undefined) => emailKey(user?.email ?? "");
  const changed = changes.filter(({ before, after }) => keyOf(before) !== keyOf(after));
  const left = new Set(changed.flatMap(({ before }) => before?.userId ?? []));
  const joinedByAddress = Map.groupBy(changed.flatMap(({ after }) => after ?? []), keyOf);
  const addresses = new Set(changed.flatMap(({ before, after }) => [keyOf(before), keyOf(after)]));

  const [moved, shared]: [string[], string[]] = [[], []];
  await forEachYielding([...addresses].filter(isAddress), async (address) => {
    const current = await tables.emails.usersWith(address, ALL_ROWS);
    const joined = joinedByAddress.get(address) ?? [];
    const holder = firstHolderAmong(usersAfterChange(current, left, joined));
    const knownSubject = firstHolderAmong(current)?.subject ?? await tables.emails.formerHolder(address);
    if (holder && knownSubject && holder.subject !== knownSubject) moved.push(holder.userId);
    for (const { userId } of joined) if (userId !== holder?.userId) shared.push(userId);
  });
  return { moved, shared };
}
