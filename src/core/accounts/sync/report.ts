// The texts that describe a sync or its preview. The command line and the console both use them.
import { grouped } from "../../../text/plain.ts";
import {
  describeMoves,
  describeReactivated,
  describeStandIns,
  describeUnrestricted,
  naming,
  type Note,
  type NoteList,
  notesOn,
} from "../csv/report.ts";
import { deactivates, type SkippedRow, type SyncPlan } from "./plan.ts";

type Counts = Record<"added" | "changed" | "deactivated" | "unchanged" | "skipped", number>;

/** The object that `user sync --json` prints. No user is counted twice. */
export function countsOf({ changes, unchanged, skipped }: SyncPlan): Counts {
  const added = changes.filter(({ before }) => !before).length;
  const deactivated = changes.filter(deactivates).length;
  return { added, changed: changes.length - added - deactivated, deactivated, unchanged, skipped: skipped.length };
}

/** "2 added, 1 changed, 1 deactivated, 40 unchanged, 0 skipped" */
export function summarizeSync(plan: SyncPlan): string {
  return Object.entries(countsOf(plan)).map(([name, count]) => `${grouped(count)} ${name}`).join(", ");
}

function skippedAs(wanted: SkippedRow["reason"], { skipped }: SyncPlan): string[] {
  return skipped.filter(({ reason }) => reason === wanted).map(({ userId }) => userId);
}

const PROTECTED = "of type A or W, or of the help desk,";

const SYNC_NOTES: NoteList<SyncPlan> = [
  ["note", (plan) => naming(plan.changes.filter(deactivates).map(({ after }) => after.userId), "will be deactivated")],
  ["note", describeReactivated],
  ["warning", describeUnrestricted],
  ["warning", describeMoves],
  ["warning", (plan) => naming(skippedAs("shut out", plan), "whom a person has shut out will stay out")],
  ["note", (plan) => naming(skippedAs("protected", plan), `${PROTECTED} will be passed over`, "account")],
  ["note", (plan) => naming(skippedAs("promoted", plan), "whose row has type A or W will be passed over")],
  ["note", ({ spared }) => naming(spared, `${PROTECTED} will stay active though not in the file`, "account")],
  ["note", describeStandIns],
];

export const notesOnSync = (plan: SyncPlan): Note[] => notesOn(plan, SYNC_NOTES);
