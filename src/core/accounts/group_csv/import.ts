// An import adds and updates the groups of a file. It never removes a group, and never lifts a restriction.
import { hash } from "node:crypto";
import type { Group, GroupWithMembers } from "../../../store/tables/groups.ts";
import type { Tables } from "../../../store/tables/mod.ts";
import { quoted } from "../../../text/plain.ts";
import { InputError } from "../../errors.ts";
import { type Actor, change } from "../../log/write.ts";
import type { Portal } from "../../portal.ts";
import { damageTo } from "../csv/damage.ts";
import { checkRows, StalePreview } from "../csv/problems.ts";
import { summarize } from "../csv/report.ts";
import { formatRules, validRestrictions } from "../restrictions.ts";
import { changesRestrictions, type GroupChange, saveGroups } from "../save_groups.ts";
import type { GroupCsv, ListedGroup } from "./read.ts";

export interface PlannedGroup extends GroupChange {
  before?: GroupWithMembers;
  listed: ListedGroup;
}

export interface GroupPlan {
  changes: PlannedGroup[];
  unchanged: number;
  /** All the groups before the import. */
  existing: Group[];
}

/** What importing would do. Throws an ImportError if any row is bad. */
export const previewGroupImport = (portal: Portal, csv: GroupCsv): Promise<GroupPlan> => plan(portal.store.read, csv);

/** Makes all of the changes or none. `previewed` is the digest of the plan that was agreed to, if one was shown. */
export function importGroups(
  portal: Portal,
  actor: Actor,
  csv: GroupCsv,
  previewed?: string,
): Promise<GroupPlan & { responseId: string }> {
  return change(portal, actor, async (change) => {
    const planned = await plan(change.tx, csv);
    if (previewed !== undefined && previewed !== digestOfGroups(planned)) throw new StalePreview();
    await saveGroups(change, planned.changes);
    const { responseId } = await change.log("group_import", { detail: summarize(planned) });
    return { ...planned, responseId };
  });
}

/** Two plans have the same digest only if they make the same changes, to groups of the same size. */
export function digestOfGroups({ changes }: GroupPlan): string {
  const fieldsOf = (group?: Group) => group && [group.name, group.title, formatRules(group.restrictions)];
  const compared = changes.map(({ before, after }) => [before?.memberCount, fieldsOf(before), fieldsOf(after)]);
  return hash("sha256", JSON.stringify(compared), "hex");
}

async function plan(tables: Tables, { groups }: GroupCsv): Promise<GroupPlan> {
  const stored = new Map((await tables.groups.list()).map((group) => [group.name, group]));
  const changes: PlannedGroup[] = [];
  await checkRows(groups, (listed) => {
    const before = stored.get(listed.name);
    refuseDamage(listed, before, stored);
    const after = groupAfter(listed, before);
    const isSame = before?.title === after.title && !changesRestrictions({ before, after });
    if (!isSame) changes.push({ before, after, listed });
  });
  return { changes, unchanged: groups.length - changes.length, existing: [...stored.values()] };
}

/** The values in the file replace those of their kind. A kind without values in the file stays as it is. */
function groupAfter({ name, title, values }: ListedGroup, before: Group | undefined): Group {
  const restrictions = new Map(before?.restrictions);
  for (const [kind, listed] of values) restrictions.set(kind, [...listed].sort());
  return { name, title: title || (before?.title ?? ""), restrictions: validRestrictions(restrictions) };
}

/** Refuses what a spreadsheet seems to have changed. What is stored already is accepted, so that an export imports. */
function refuseDamage(listed: ListedGroup, before: Group | undefined, stored: Map<string, Group>): void {
  if (!before) refuseNewText(listed.name, stored.keys());
  if (listed.title !== before?.title) refuseNewText(listed.title, []);
  for (const [kind, values] of listed.values) {
    const current = before?.restrictions.get(kind) ?? [];
    const dropped = current.filter((value) => !values.has(value));
    for (const value of values) if (!current.includes(value)) refuseNewText(value, dropped);
  }
}

/** `text` may be a spreadsheet's error, or one of `originals` without its zeros, as 7 is 007. */
function refuseNewText(text: string, originals: Iterable<string>): void {
  const damage = damageTo("group", text);
  if (damage) throw new InputError(`${quoted(text)} looks like ${damage}: correct it`);

  const isNumber = /^[1-9]\d*$/.test(text);
  const padded = isNumber && Iterator.from(originals).find((original) => original.replace(/^0+/, "") === text);
  if (padded) {
    throw new InputError(
      `${quoted(text)} looks like ${quoted(padded)} without leading zeros: format the column as text`,
    );
  }
}
