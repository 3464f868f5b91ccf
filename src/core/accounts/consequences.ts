// What a change does beyond the obvious. The console asks before such a change, and a command tells afterwards.
import type { App } from "../../store/tables/apps.ts";
import type { Tables } from "../../store/tables/mod.ts";
import type { Account, User } from "../../store/tables/users.ts";
import { counted, shorten } from "../../text/plain.ts";
import type { Actor } from "../log/write.ts";
import { ADMINISTRATOR, WEB_SERVICE } from "./fields.ts";
import { type Restrictions, widerKind } from "./restrictions.ts";
import { mayComeFrom } from "./settings.ts";

export interface Consequences {
  /** Each is worded so that it can be shown before the change or after it. */
  warnings: string[];
  /** The users who are affected, if the action is on a list of users. */
  userIds?: string[];
}

/** Returns a warning such as "this lets 66 users see everything", if `after` shows the users more than `before`. */
export function widening(userCount: number, before: Restrictions, after: Restrictions): string[] {
  if (userCount === 0 || widerKind(after, before) === undefined) return [];
  const gains = [...before].flatMap(([kind, values]) => {
    const added = after.get(kind)?.filter((value) => !values.includes(value));
    if (!added) return [`any ${kind}`];
    return added.length > 0 ? [`${kind} ${added.join(", ")}`] : [];
  });
  const what = after.size === 0 ? "everything" : `more: ${shorten(gains.join("; "), 300)}`;
  return [`this lets ${counted(userCount, "user")} see ${what}`];
}

/** Warns if a move to another group, or to none, lets these users see more records or open more applications. */
export async function wideningByMove(tx: Tables, users: Account[], group: string | null): Promise<string[]> {
  const after = group === null ? new Map() : (await tx.groups.get(group))?.restrictions;
  if (!after) return []; // Saving will say that there is no such group.
  const appsOpened = appsOpenedByMoves(await tx.apps.list());

  const warnings = [];
  for (const [former, members] of Map.groupBy(users, (user) => user.group)) {
    const wider = widening(members.length, members[0]?.restrictions ?? new Map(), after);
    warnings.push(...wider.map((warning) => `${warning} (before, the group ${former} applied)`));
    const opened = appsOpened(former, group);
    if (opened.length > 0) warnings.push(`this lets ${counted(members.length, "user")} open ${opened.join(", ")}`);
  }
  return warnings;
}

/** Makes a function that names the applications which a move from one group to another opens. */
export function appsOpenedByMoves(apps: App[]): (from: string | null, to: string | null) => string[] {
  return (from, to) => {
    if (to === null || to === from) return [];
    const opened = apps.filter(({ groups }) => groups.includes(to) && !groups.includes(from ?? ""));
    return opened.map(({ name }) => name);
  };
}

/** Returns a warning such as "this lets 66 more users open wiki", if the change opens the application to more users. */
export async function wideningOfApp(tx: Tables, before: App, after: App): Promise<string[]> {
  if (before.everyone) return [];
  const membersOf = async (groups: string[]) => {
    const all = await tx.groups.list();
    return all.filter(({ name }) => groups.includes(name)).reduce((sum, { memberCount }) => sum + memberCount, 0);
  };
  const gained = after.everyone
    ? await tx.users.count({}) - await membersOf(before.groups)
    : await membersOf(after.groups.filter((group) => !before.groups.includes(group)));
  return gained > 0 ? [`this lets ${counted(gained, "more user")} open ${after.name}`] : [];
}

/** Warns of the rights that a user gains when their type changes. */
export function promotion(before: User, { userId, type }: User): string[] {
  if (type === before.type) return [];
  if (type === ADMINISTRATOR) return [`this lets ${userId} open the console with a password, and change everything`];
  return type === WEB_SERVICE ? [`this lets ${userId} get keys that sign in as other users`] : [];
}

/** Warns if new settings give an account more rights, or shut out the administrator who saves them. */
export function changeOfSettings(before: User, after: User, { caller, address }: Actor): string[] {
  const { userId } = after;
  const gainsGroups = before.forGroups && !after.forGroups?.every((group) => before.forGroups?.includes(group));
  return [
    after.helpDesk && !before.helpDesk && `this lets ${userId} open the console, look people up and read the log`,
    gainsGroups && `this lets ${userId} get keys for the users of more groups`,
    before.allowFrom && !after.allowFrom && `this lets the password of ${userId} work from anywhere`,
    caller === userId && address && mayComeFrom(before, address) && !mayComeFrom(after, address) &&
    `this stops your own password from working at your address, ${address}`,
  ].filter((warning): warning is string => Boolean(warning));
}
