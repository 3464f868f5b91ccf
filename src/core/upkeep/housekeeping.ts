import { setTimeout as sleep } from "node:timers/promises";
import { KNOWN_ADDRESS_KEPT_MS } from "../../store/tables/known_addresses.ts";
import type { Tables } from "../../store/tables/mod.ts";
import { DAY_MS, MINUTE_MS } from "../../text/time.ts";
import { BROWSER_REMEMBERED_MS } from "../apps/handover.ts";
import { GUESS_WINDOW_MS } from "../guessing/counting.ts";
import type { Portal } from "../portal.ts";

/** Long enough that a link opened after a week away is still called expired, not wrong. */
const EXPIRED_KEPT_MS = 7 * DAY_MS;

// A batch blocks the thread for about a millisecond. The pause leaves most of the time to requests.
const BATCH_ROWS = 100;
const PAUSE_MS = 3;

/** A node that has not swept for this long loses its lease, and another takes over. */
const LEASE_MS = 3 * MINUTE_MS;

/** Deletes everything that is past its time, in small batches. Stops early once `signal` is aborted. */
export async function sweep(portal: Portal, logDays: number, signal?: AbortSignal): Promise<void> {
  const nowMs = await portal.clock.observe();
  const purges: ((tx: Tables) => Promise<number>)[] = [
    (tx) => tx.keys.purge(nowMs - EXPIRED_KEPT_MS, BATCH_ROWS),
    (tx) => tx.sessions.purge(nowMs - EXPIRED_KEPT_MS, BATCH_ROWS),
    (tx) => tx.endedSessions.purge(nowMs - EXPIRED_KEPT_MS, BATCH_ROWS),
    (tx) => tx.oldPasswords.purge(nowMs - EXPIRED_KEPT_MS),
    (tx) => tx.sentForms.purge(nowMs - EXPIRED_KEPT_MS, BATCH_ROWS),
    (tx) => tx.knownAddresses.purge(nowMs - KNOWN_ADDRESS_KEPT_MS, BATCH_ROWS),
    (tx) => tx.browserApps.purge(nowMs - BROWSER_REMEMBERED_MS, BATCH_ROWS),
    (tx) => tx.guesses.purge(portal.now(), GUESS_WINDOW_MS),
    (tx) => tx.log.purge(nowMs - logDays * DAY_MS, BATCH_ROWS),
  ];
  for (const purge of purges) {
    while (!signal?.aborted && await portal.store.write(purge) === BATCH_ROWS) await sleep(PAUSE_MS);
  }
}

/** Takes or renews the lease on sweeping, so that only one node sweeps. Resolves to false if another node has it. */
export async function takesLease({ store, now }: Portal, node: string): Promise<boolean> {
  if (!store.isShared) return true;
  return await store.write(async ({ state }) => {
    const last = await state.get<{ node: string; atMs: number }>("sweeper");
    if (last && last.node !== node && Math.abs(now() - last.atMs) < LEASE_MS) return false;
    await state.set("sweeper", { node, atMs: now() });
    return true;
  });
}

/** Sweeps now and every minute, until disposed of. */
export function keepHouse(portal: Portal, logDays: number, report: (error: unknown) => void): AsyncDisposable {
  const stop = new AbortController();
  const { signal } = stop;
  const node = crypto.randomUUID();
  const round = async () => await takesLease(portal, node) ? sweep(portal, logDays, signal) : portal.clock.observe();
  const running = (async () => {
    while (!signal.aborted) {
      await round().catch(report);
      await sleep(MINUTE_MS, undefined, { signal }).catch(() => "stopped");
    }
  })();
  return {
    async [Symbol.asyncDispose]() {
      stop.abort();
      await running;
    },
  };
}
