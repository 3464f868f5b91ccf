import type { GroupWithMembers } from "../../store/tables/groups.ts";
import type { Tables } from "../../store/tables/mod.ts";
import { counted, quoted } from "../../text/plain.ts";
import { searchText, searchWords } from "../../text/search.ts";
import { InputError } from "../errors.ts";
import { aboutGroup, type LogRow, searchLog } from "../log/history.ts";
import { type Actor, change } from "../log/write.ts";
import { canonical, validGroupName } from "../names.ts";
import type { Portal } from "../portal.ts";
import { forEachYielding } from "../long_loops.ts";
import { widening } from "./consequences.ts";
import { formatRules, type Restrictions, validRestrictions } from "./restrictions.ts";
import { describeRules, saveGroups, validTitle } from "./save_groups.ts";
import { announce, type Manager } from "./users.ts";

export type { GroupWithMembers };

const RENAMED_FROM = "renamed from ";

/** Lists the groups. With `text`, it lists only those whose name, title or restrictions contain all of its words. */
export async function listGroups(portal: Portal, text = ""): Promise<GroupWithMembers[]> {
  const words = searchWords(text);
  return (await portal.store.read.groups.list()).filter(({ name, title, restrictions }) =>
    words.every((word) => searchText([name, title, ...formatRules(restrictions)]).includes(word))
  );
}

export function getGroup(portal: Portal, name: string): Promise<GroupWithMembers> {
  return existingGroup(portal.store.read, name);
}

/** Resolves to the canonical name, as do the functions below. */
export function addGroup(
  portal: Portal,
  actor: Actor,
  input: string,
  wanted: Restrictions,
  title = "",
): Promise<string> {
  return change(portal, actor, async (change) => {
    const name = await unusedName(change.tx, input);
    await saveGroups(change, [{ after: { name, title: validTitle(title), restrictions: validRestrictions(wanted) } }]);
    return name;
  });
}

/** `edit` is given the restrictions as they are now, and returns the new ones. Without `title`, that stays as it is. */
export function setGroup(
  portal: Portal,
  manager: Manager,
  input: string,
  edit: (current: Restrictions) => Restrictions,
  title?: string,
): Promise<string> {
  return change(portal, manager, async (change) => {
    const before = await existingGroup(change.tx, input);
    const restrictions = validRestrictions(edit(before.restrictions));
    const after = { name: before.name, title: validTitle(title ?? before.title), restrictions };
    announce(manager, { warnings: widening(before.memberCount, before.restrictions, restrictions) });
    await saveGroups(change, [{ before, after }]);
    return before.name;
  });
}

/** The group keeps its users, its restrictions and its access to applications. */
export function renameGroup(portal: Portal, actor: Actor, input: string, newInput: string): Promise<string> {
  return change(portal, actor, async ({ tx, log }) => {
    const { name: oldName, title, restrictions } = await existingGroup(tx, input);
    const name = await unusedName(tx, newInput);
    await tx.groups.save({ name, title, restrictions });
    // Each user is saved separately, because their stored search text includes the group's name.
    await forEachYielding(await tx.users.list({ group: oldName }), (user) => tx.users.save({ ...user, group: name }));
    for (const app of await tx.apps.listOpenTo(oldName)) {
      await tx.apps.save({ ...app, groups: app.groups.map((group) => group === oldName ? name : group) });
    }
    await replaceInCallers(tx, oldName, [name]);
    await tx.groups.remove(oldName);
    // Applications hold the old name in the `groups` claim until they sign their users in again.
    await tx.clientSessions.endAll({ group: name });
    await log("group_rename", { detail: `${name}: ${RENAMED_FROM}${oldName}` });
    return name;
  });
}

export function removeGroup(portal: Portal, actor: Actor, input: string): Promise<string> {
  return change(portal, actor, async ({ tx, log }) => {
    const { name, memberCount, restrictions } = await existingGroup(tx, input);
    if (memberCount > 0) {
      throw new InputError(
        `the group ${name} has ${counted(memberCount, "user")}, whose restrictions would be lifted: move them first`,
      );
    }
    await replaceInCallers(tx, name, []);
    await tx.groups.remove(name);
    await log("group_remove", { detail: `${name}: removed (was ${describeRules(restrictions)})` });
    return name;
  });
}

/**
 * Updates the callers that are limited to this group. A caller whose list becomes empty gets keys for
 * nobody, even if a group of the same name is added later.
 */
async function replaceInCallers(tx: Tables, group: string, replacements: string[]): Promise<void> {
  for (const caller of await tx.users.heldToGroups()) {
    if (!caller.forGroups?.includes(group)) continue;
    const forGroups = caller.forGroups.flatMap((name) => name === group ? replacements : name).sort();
    await tx.users.save({ ...caller, forGroups });
  }
}

/** The latest changes to a group, newest first, also those under its earlier names. */
export async function groupHistory(portal: Portal, name: string, limit: number, pastId?: number): Promise<LogRow[]> {
  const rows = await searchLog(portal, aboutGroup(name), { order: "newest", pastId, limit });
  // Rows from before the group got this name are about another group that had the name then.
  const naming = rows.find(({ event }) => event === "group_add" || event === "group_rename");
  if (!naming) return rows;
  const own = rows.filter(({ id }) => id >= naming.id);
  if (naming.event === "group_add" || own.length === limit) return own;
  const earlierName = naming.detail.slice(`${name}: ${RENAMED_FROM}`.length);
  return [...own, ...await groupHistory(portal, earlierName, limit - own.length, naming.id)];
}

export async function existingGroup(tables: Tables, input: string): Promise<GroupWithMembers> {
  const group = await tables.groups.get(canonical(input));
  if (!group) throw new InputError(`there is no group ${quoted(canonical(input))}`);
  return group;
}

async function unusedName(tx: Tables, input: string): Promise<string> {
  const name = validGroupName(input);
  if (await tx.groups.exists(name)) throw new InputError(`the group ${name} exists already`);
  return name;
}
