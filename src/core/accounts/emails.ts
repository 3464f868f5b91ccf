// Several users may have one email address. Only the first to get it is known by it in applications.
import type { UserEmail } from "../../store/tables/emails.ts";
import type { Tables } from "../../store/tables/mod.ts";
import type { User } from "../../store/tables/users.ts";

/** Addresses under `.invalid` are refused, because such an address could be another user's stand-in. */
export const isAddress = (email: string): boolean => /^[^\s@]+@[^\s@]+$/.test(email) && !/\.invalid\.?$/i.test(email);

/**
 * The first holder among the users of one address, who must be in order of rank. There is none if the first two
 * already shared the address before the order was recorded.
 */
export function firstHolderAmong([first, second]: readonly UserEmail[]): UserEmail | undefined {
  return first?.rank === second?.rank ? undefined : first;
}

export async function isFirstHolder(tables: Tables, { userId, email }: User): Promise<boolean> {
  return isAddress(email) && firstHolderAmong(await tables.emails.usersWith(email, 2))?.userId === userId;
}

/** Lists who will have one email address after the changes, in order of rank. */
export function usersAfterChange(
  current: readonly UserEmail[],
  left: ReadonlySet<string>,
  joined: User[],
): UserEmail[] {
  const staying = current.filter(({ userId }) => !left.has(userId));
  const nextRank = (staying.at(-1)?.rank ?? 0) + 1;
  return [...staying, ...joined.map((user, index) => ({ ...user, rank: nextRank + index }))];
}

/** Records who had an email address, so that we can warn when it goes to someone else. Call it before the change. */
export async function releaseEmail(tx: Tables, user: User): Promise<void> {
  if (await isFirstHolder(tx, user)) await tx.emails.setFormerHolder(user);
}
