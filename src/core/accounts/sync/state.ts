// The results of the latest syncs. `user sync` runs in its own process, so it stores them for the server to show.
import type { Tables } from "../../../store/tables/mod.ts";
import { type Actor, change } from "../../log/write.ts";
import type { Portal } from "../../portal.ts";

const PROBLEMS_KEPT = 10;

export interface SyncFailure {
  /** Null for a sync of all users. */
  group: string | null;
  atMs: number;
  cause: string;
  /** What was wrong with the rows, if that is the cause. */
  problems: readonly string[];
}

export interface SyncState {
  lastSuccess?: { atMs: number; summary: string };
  /** At most one for each group, so that one customer's good file does not hide another's bad one. */
  failures: SyncFailure[];
}

const stateIn = async (tables: Tables) => await tables.state.get<SyncState>("sync") ?? { failures: [] };

async function editFailures(tx: Tables, edit: (failures: SyncFailure[]) => SyncFailure[]): Promise<void> {
  const state = await stateIn(tx);
  await tx.state.set("sync", { ...state, failures: edit(state.failures) });
}

export const syncStateOf = (portal: Portal): Promise<SyncState> => stateIn(portal.store.read);

export function noteFailure(tx: Tables, failure: SyncFailure): Promise<void> {
  const shortened = { ...failure, problems: failure.problems.slice(0, PROBLEMS_KEPT) };
  return editFailures(tx, (failures) => [...failures.filter(({ group }) => group !== failure.group), shortened]);
}

/**
 * A successful sync clears its group's failure, or all failures if it synced everyone. It also clears the failures of
 * groups that do not exist, since no later sync could.
 */
export async function noteSuccess(tx: Tables, group: string | null, success: SyncState["lastSuccess"]): Promise<void> {
  const failures = [];
  for (const failure of (await stateIn(tx)).failures) {
    const isCovered = group === null || group === failure.group;
    if (!isCovered && (failure.group === null || await tx.groups.exists(failure.group))) failures.push(failure);
  }
  await tx.state.set("sync", { lastSuccess: success, failures } satisfies SyncState);
}

/** For a sync that will not be run again, such as one that was started by hand with the wrong file. */
export function dismissFailures(portal: Portal, actor: Actor): Promise<void> {
  return change(portal, actor, async ({ tx, log }) => {
    await editFailures(tx, () => []);
    await log("sync_dismiss", { detail: "the failed syncs were taken off the overview" });
  });
}

/** The problems quote cells of the file, so they must go when a user is erased. */
export function forgetProblems(tx: Tables): Promise<void> {
  return editFailures(tx, (failures) => failures.map((failure) => ({ ...failure, problems: [] })));
}
