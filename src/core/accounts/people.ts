// Finds users by name or email, so that an operator need not know a user's id.
import { canonical, canonicalCaller, isUserId } from "../names.ts";
import type { Portal } from "../portal.ts";
import { findUser } from "./lookup.ts";
import { countUsers, type ListedUser, listUsers } from "./users.ts";

const PEOPLE_OFFERED = 20;

/** The first few users who match a search, and the number of all matches. */
export interface People {
  users: ListedUser[];
  count: number;
}

/** Searches for words from an id, name, email or group. A user with exactly this id comes first. */
export async function searchPeople(portal: Portal, text: string): Promise<People> {
  const found = await listUsers(portal, { text, limit: PEOPLE_OFFERED });
  const count = found.length < PEOPLE_OFFERED ? found.length : await countUsers(portal, { text });
  const userId = canonical(text);
  const exact = isUserId(userId) ? await listUsers(portal, { userId }) : [];
  const users = [...exact, ...found.filter((user) => user.userId !== userId)];
  return { users: users.slice(0, PEOPLE_OFFERED), count: Math.max(count, users.length) };
}

/** Whether the log has rows for this name: also a removed user's, a mistyped one, or a caller such as `cli:root`. */
export async function isInLog({ store }: Portal, text: string): Promise<boolean> {
  const filter = { user: canonicalCaller(text.trim()) };
  return (await store.read.logSearch.find(filter, { order: "newest", limit: 1 })).length > 0;
}

/**
 * Resolves to a user id if `text` is one, or if it matches exactly one user. Otherwise it resolves to the
 * list of matches, which may be empty. With "in the log", a name that only the log knows also counts as an
 * id.
 */
export async function whoIsMeant(portal: Portal, text: string, where?: "in the log"): Promise<string | People> {
  const user = await findUser(portal.store.read, text);
  if (user) return user.userId;
  if (where === "in the log" && await isInLog(portal, text)) return canonicalCaller(text.trim());
  const people = await searchPeople(portal, text);
  const [only] = people.users;
  return only && people.count === 1 ? only.userId : people;
}
