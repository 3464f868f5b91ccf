// Releasing a blocked address. It goes through the store, since the guesses may be counted by another process.
import type { Tables } from "../../store/tables/mod.ts";
import { type Actor, change } from "../log/write.ts";
import type { Portal } from "../portal.ts";
import { GUESS_WINDOW_MS } from "./counting.ts";
import type { Unblocks } from "./memory_throttle.ts";
import { networkOf } from "./network.ts";

interface Release {
  /** The response_id of its log row. */
  id: string;
  network: string;
  atMs: number;
}

/** The releases within the last window. Older ones do not matter, since the guesses they covered have expired. */
async function recentReleases(tables: Tables, nowMs: number): Promise<Release[]> {
  const releases = await tables.state.get<Release[]>("released") ?? [];
  return releases.filter(({ atMs }) => Math.abs(nowMs - atMs) < GUESS_WINDOW_MS);
}

/** Forgives the wrong passwords and keys that have come from this address so far. Resolves to its network. */
export function releaseAddress(portal: Portal, actor: Actor, address: string): Promise<string> {
  const network = networkOf(address);
  return change(portal, actor, async ({ tx, nowMs, log }) => {
    const { responseId } = await log("address_release", { detail: network });
    await tx.state.set("released", [...await recentReleases(tx, nowMs), { id: responseId, network, atMs: nowMs }]);
    await tx.guesses.removeFrom(network);
    return network;
  });
}

/** Takes these networks out of the stored releases, for the erasure of a user who came from them. */
export async function forgetReleases(tx: Tables, networks: ReadonlySet<string>): Promise<void> {
  const releases = await tx.state.get<Release[]>("released");
  if (releases) await tx.state.set("released", releases.filter(({ network }) => !networks.has(network)));
}

export function unblocksIn({ store, now }: Pick<Portal, "store" | "now">): Unblocks {
  return {
    async releases() {
      const releases = await recentReleases(store.read, now());
      return releases.map(({ id, network, atMs }) => ({ id, network, ageMs: now() - atMs }));
    },
    unlockCountOf: async (userId) => (await store.read.users.get(userId))?.unlockCount,
  };
}
