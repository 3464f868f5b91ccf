// A sync makes the ordinary users match a file: it adds, updates, and deactivates whoever is missing.
import type { Tables } from "../../../store/tables/mod.ts";
import { Code } from "../../codes.ts";
import { InputError, messageOf } from "../../errors.ts";
import { EVENT_FAMILIES } from "../../log/events.ts";
import { change } from "../../log/write.ts";
import { canonical } from "../../names.ts";
import type { Portal } from "../../portal.ts";
import { digestOf, savePlan } from "../csv/plan.ts";
import { ImportError, StalePreview } from "../csv/problems.ts";
import type { UserCsv } from "../csv/read.ts";
import type { Manager } from "../users.ts";
import { planSync, type SyncOptions, type SyncPlan } from "./plan.ts";
import { summarizeSync } from "./report.ts";
import { noteFailure, noteSuccess } from "./state.ts";

export function previewSync(portal: Portal, csv: UserCsv, options: SyncOptions = {}): Promise<SyncPlan> {
  return planSync(portal.store.read, csv, options);
}

/**
 * Makes all of the changes or none, and records the outcome for the overview. It takes a function that reads the file,
 * so that a missing or unreadable file is recorded as a failure too. `previewed` is the digest of a plan that was shown.
 */
export async function syncUsers(
  portal: Portal,
  manager: Manager,
  read: () => Promise<UserCsv>,
  options: SyncOptions & { previewed?: string } = {},
): Promise<SyncPlan & { responseId: string }> {
  const group = options.group === undefined ? null : canonical(options.group);
  const forGroup = group === null ? "" : ` (group ${group})`;
  try {
    const currentPlan = await planAhead(portal, await read(), options);
    return await change(portal, manager, async (change) => {
      const plan = await currentPlan(change.tx);
      if (options.previewed !== undefined && options.previewed !== await digestOf(plan)) throw new StalePreview();
      await savePlan(change, plan);
      const summary = summarizeSync(plan) + forGroup;
      await noteSuccess(change.tx, group, { atMs: change.nowMs, summary });
      const { responseId } = await change.log("user_sync", { detail: summary });
      return { ...plan, responseId };
    });
  } catch (error) {
    // After a preview, someone is watching and sees the error. If the store itself has failed, recording fails too.
    if (options.previewed === undefined) await recordFailure(portal, manager, group, error).catch(() => {});
    throw error;
  }
}

/**
 * Plans before the transaction begins, because calls must wait while one is open, and comparing a large file takes most
 * of a sync's time. The function that this returns gives the same plan, unless something has changed since. Every change
 * to a user or a group has a log row, so the log tells.
 */
async function planAhead(
  { store }: Portal,
  csv: UserCsv,
  options: SyncOptions,
): Promise<(tx: Tables) => Promise<SyncPlan>> {
  const [newest] = await store.read.logSearch.find({}, { order: "newest", limit: 1 });
  const earlyPlan = planSync(store.read, csv, options);
  await earlyPlan.catch((error) => {
    if (!(error instanceof InputError)) throw error;
  });

  const { user_changes, group_changes, app_changes } = EVENT_FAMILIES;
  const filter = { events: [...user_changes, ...group_changes, ...app_changes] };
  return async (tx) => {
    const [laterChange] = await tx.logSearch.find(filter, { order: "oldest", pastId: newest?.id, limit: 1 });
    return await (laterChange ? planSync(tx, csv, options) : earlyPlan);
  };
}

function recordFailure(portal: Portal, manager: Manager, group: string | null, error: unknown): Promise<void> {
  const cause = messageOf(error);
  const problems = error instanceof ImportError ? error.problems : [];
  return change(portal, manager, async ({ tx, nowMs, log }) => {
    await noteFailure(tx, { group, atMs: nowMs, cause, problems });
    // The problems stay out of the log, since they may quote names and addresses.
    await log("user_sync", { code: Code.syncRefused, detail: group === null ? cause : `${cause} (group ${group})` });
  });
}
