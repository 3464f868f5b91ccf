// Many applications refuse a user without an email address, and some merge the accounts that share one. So a user who
// is not the first holder of an address gets a made-up one, the stand-in.
import { emailKey } from "../../store/tables/emails.ts";
import type { Tables } from "../../store/tables/mod.ts";
import type { User } from "../../store/tables/users.ts";
import { firstHolderAmong, isAddress, isFirstHolder, usersAfterChange } from "../accounts/emails.ts";
import { WEB_SERVICE } from "../accounts/fields.ts";
import type { Portal } from "../portal.ts";
import { listApps } from "./apps.ts";
import { usesOpenId } from "./fields.ts";

/** The address that applications are given for this user. `domain` is the domain of stand-ins, in lower case. */
export async function emailForApps(tables: Tables, user: User, domain: string): Promise<string> {
  const couldBeStandIn = emailKey(user.email).replace(/^[\da-f]{32}@/, "") === domain;
  return !couldBeStandIn && await isFirstHolder(tables, user) ? user.email : `${user.subject}@${domain}`;
}

/** The stand-in that applications see for this user, if they do see one. */
export async function standInOf(portal: Portal, user: User, domain: string): Promise<string | undefined> {
  if (!(await listApps(portal)).some(usesOpenId)) return undefined;
  const email = await emailForApps(portal.store.read, user, domain);
  return email === user.email ? undefined : email;
}

export interface StandIns {
  /** The ids of those without an address, and of those who share theirs. Calling accounts are left out. */
  missing: string[];
  shared: string[];
}

/** Who gets a stand-in once the `planned` users are saved. Nobody does until an application uses OpenID Connect. */
export async function standIns(tables: Tables, planned: readonly User[] = []): Promise<StandIns> {
  const found: StandIns = { missing: [], shared: [] };
  if (!(await tables.apps.list()).some(usesOpenId)) return found;

  const keyOf = ({ email }: { email: string }) => emailKey(email);
  const stored = await tables.emails.all();
  const storedKeys = new Map(stored.map((user) => [user.userId, keyOf(user)]));
  const changed = planned.filter((user) => storedKeys.get(user.userId) !== keyOf(user));
  const left = new Set(changed.map(({ userId }) => userId));
  const current = Map.groupBy(stored.toSorted((a, b) => a.rank - b.rank), keyOf);
  const joined = Map.groupBy(changed, keyOf);

  for (const address of new Set([...current.keys(), ...joined.keys()])) {
    const users = usersAfterChange(current.get(address) ?? [], left, joined.get(address) ?? []);
    const holder = isAddress(address) ? firstHolderAmong(users) : undefined;
    for (const user of users) {
      if (user !== holder && user.type !== WEB_SERVICE) {
        found[isAddress(address) ? "shared" : "missing"].push(user.userId);
      }
    }
  }
  return { missing: found.missing.sort(), shared: found.shared.sort() };
}

export const listStandIns = (portal: Portal): Promise<StandIns> => standIns(portal.store.read);
