// Storing groups, with all that must follow. Every command, form and import that adds or edits one ends up here.
import type { Group } from "../../store/tables/groups.ts";
import { quoted, shorten } from "../../text/plain.ts";
import { enforceCallerLimits } from "../keys/caller_limits.ts";
import type { Change } from "../log/write.ts";
import { forEachYielding } from "../long_loops.ts";
import { validText } from "../names.ts";
import { encodeRestrictions, formatRules, type Restrictions } from "./restrictions.ts";

/** This is under half of what a log row holds, so the new restrictions, the old ones and the title all fit. */
const LOGGED_RULES_LENGTH = 1880;

/** A new group has no `before`. */
export interface GroupChange {
  before?: Group;
  after: Group;
}

export const validTitle = (title: string): string => validText("title", title, 200);

export async function saveGroups(change: Change, changes: readonly GroupChange[]): Promise<void> {
  const { tx, log } = change;
  await forEachYielding(changes, async ({ before, after }) => {
    await tx.groups.save(after);
    await log(before ? "group_set" : "group_add", {
      detail: `${after.name}: ${describeGroupChange({ before, after })}`,
    });
  });
  // Check only after all groups are saved. If a caller's group and its users' group widen together, no key need end.
  await forEachYielding(changes.filter(changesRestrictions), async ({ after: { name } }) => {
    // Applications hold the old restrictions until they sign their users in again.
    await tx.clientSessions.endAll({ group: name });
    await enforceCallerLimits(change, { group: name });
  });
}

export function changesRestrictions({ before, after }: GroupChange): boolean {
  return before !== undefined && encodeRestrictions(before.restrictions) !== encodeRestrictions(after.restrictions);
}

/** For the log and for previews: `owner=ACME (was no restrictions), title "Acme Ltd"`. */
export function describeGroupChange({ before, after }: GroupChange): string {
  const was = before ? ` (was ${describeRules(before.restrictions)})` : "";
  const oldTitle = before?.title ? `${quoted(before.title)} → ` : "";
  const title = after.title === (before?.title ?? "") ? "" : `, title ${oldTitle}${quoted(after.title)}`;
  return describeRules(after.restrictions) + was + title;
}

export function describeRules(restrictions: Restrictions): string {
  return shorten(formatRules(restrictions).join("; "), LOGGED_RULES_LENGTH) || "no restrictions";
}
