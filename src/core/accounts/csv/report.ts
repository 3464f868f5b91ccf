// The texts that describe an import or its preview. The command line and the console both use them.
import { counted, grouped, someOf } from "../../../text/plain.ts";
import { describeChanges, needsPassword } from "../fields.ts";
import { describeIdentityWarning } from "../identity_warnings.ts";
import type { Plan, PlannedChange } from "./plan.ts";
import { listNames } from "./problems.ts";

/** "2 new, 1 changed, 40 unchanged" */
export function summarize({ changes, unchanged }: { changes: { before?: unknown }[]; unchanged: number }): string {
  const added = changes.filter(({ before }) => !before).length;
  return `${grouped(added)} new, ${grouped(changes.length - added)} changed, ${grouped(unchanged)} unchanged`;
}

/** "3 users in the file will see everything, 2 of them newly. The import widens access for 1 existing user." */
export function describeAccess({ changes, seeEverything }: Plan): string {
  const newly = changes.filter(({ gains }) => gains === "everything").length;
  const widened = changes.filter(({ before, gains }) => before && gains).length;
  const ofThem = seeEverything > 0 ? `, ${newly > 0 ? grouped(newly) : "none"} of them newly` : "";
  const everything = `${counted(seeEverything, "user")} in the file will see everything${ofThem}.`;
  return widened > 0 ? `${everything} The import widens access for ${counted(widened, "existing user")}.` : everything;
}

export interface Note {
  level: "note" | "warning";
  text: string;
}

/** The notes that follow a summary. Each function returns its text, or undefined if it does not apply. */
export type NoteList<Kind> = [Note["level"], (plan: Kind) => string | undefined][];

const IMPORT_NOTES: NoteList<Plan> = [
  ["note", describeAccess],
  ["warning", describeNewInactive],
  ["warning", describeUnrestricted],
  ["warning", describeMoves],
  ["warning", describeReactivated],
  ["warning", describePrivileged],
  ["warning", describeCut],
  ["note", describeStandIns],
];

/** A sync passes its own list of notes. */
export function notesOn<Kind extends Plan>(plan: Kind, list: NoteList<Kind> = IMPORT_NOTES): Note[] {
  const notes = list.flatMap(([level, describe]) => {
    const text = describe(plan);
    return text ? [{ level, text }] : [];
  });
  const warnings = plan.identityWarnings.map((warning) => `${describeIdentityWarning(warning)}.`);
  return [...notes, ...warnings.map((text): Note => ({ level: "warning", text }))];
}

export function describeStandIns({ standIns: { missing, shared } }: Plan): string | undefined {
  const count = missing.length + shared.length;
  if (count === 0) return undefined;
  const named = (cause: string, ids: string[]) => ids.length > 0 ? ` ${cause}: ${someOf(ids)}.` : "";
  return `Applications will see a stand-in email address for ${counted(count, "user")}.` +
    named("Sharing one", shared) + named("Without one", missing);
}

/** In a list of users to deactivate, a mistyped id adds an inactive user, and the real one stays active. */
function describeNewInactive({ changes }: Plan): string | undefined {
  const ids = changes.filter(({ before, after }) => !before && !after.active).map(({ after }) => after.userId);
  if (ids.length === 0) return undefined;
  return `${counted(ids.length, "new user")} will be inactive: ${someOf(ids)}. ` +
    "If an id is mistyped, the user who was meant stays active. An update-only import refuses unknown ids.";
}

/** "2 users will be reactivated: ANN, BOB.", or undefined if there are no names. */
export function naming(names: readonly string[], what: string, noun = "user"): string | undefined {
  return names.length > 0 ? `${counted(names.length, noun)} ${what}: ${listNames(names)}.` : undefined;
}

const idOf = ({ after }: PlannedChange) => after.userId;

export function describeUnrestricted({ changes, hasGroups }: Plan): string | undefined {
  const unrestricted = changes.filter(({ gains }) => hasGroups && gains === "everything");
  return naming(unrestricted.map(idOf), "will newly see everything");
}

export function describeMoves({ changes }: Plan): string | undefined {
  const moves = changes
    .filter(({ before, after, gains }) => before && before.group !== after.group && gains === "more")
    .map(({ before, after }) => `${after.userId} (${before?.group ?? "none"} → ${after.group})`);
  return naming(moves, "will move to a group with other or wider access");
}

export function describeReactivated({ changes }: Plan): string | undefined {
  const reactivated = changes.filter(({ before, after }) => before && !before.active && after.active);
  return naming(reactivated.map(idOf), "will be reactivated");
}

function describePrivileged({ changes }: Plan): string | undefined {
  const accounts = changes
    .filter(({ before, after }) => needsPassword(before?.type) || needsPassword(after.type))
    .map(({ before, after }) => `${after.userId} (${before ? describeChanges(before, after) : "new"})`);
  return naming(accounts, "of type A or W will be added or changed", "account");
}

function describeCut({ changes }: Plan): string | undefined {
  const change = changes.find(({ mayComeFromCut }) => mayComeFromCut);
  return change && `The last row has no line end, so the file may be cut off. Check what it says of ${idOf(change)}: ` +
      `${describeChanges(change.before, change.after)}.`;
}
