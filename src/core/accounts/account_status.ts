// One user's account status: all that a help desk needs beside the user's fields.
import { Code } from "../codes.ts";
import { type Throttled, throttledNow } from "../guessing/limits.ts";
import { networkOf } from "../guessing/network.ts";
import { GUESS_WINDOW_MS } from "../guessing/counting.ts";
import { EVENT_FAMILIES } from "../log/events.ts";
import { type LogRow, searchLog } from "../log/history.ts";
import type { Portal } from "../portal.ts";
import { hasSecondFactor } from "../second_factor/manage.ts";
import { existingUser } from "./lookup.ts";
import { type KeptPassword, keptPasswordsOf } from "./old_passwords.ts";
import { type ListedUser, listUsers } from "./users.ts";

const ATTEMPTS_TOLD = 5;
const REFUSALS_READ = 100;

export interface AccountStatus {
  user: ListedUser;
  oldPasswords: KeptPassword[];
  hasSecondFactor: boolean;
  liveSessions: number;
  liveKeys: number;
  /** The latest calls, links and sign-ins, newest first. */
  attempts: LogRow[];
  /**
   * The addresses from which a limit on guessing has recently refused the user. They are read from the
   * log, so a command sees them as well as the server does.
   */
  throttledFrom: string[];
  /** The limits that keep the user out now: those on the user, and those on the addresses that they just tried from. */
  blocks: Throttled[];
}

export async function accountStatusOf(portal: Portal, id: string): Promise<AccountStatus> {
  const { read } = portal.store;
  const account = await existingUser(read, id);
  const { userId } = account;
  const [user = { ...account, signedInAtMs: null }] = await listUsers(portal, { userId });
  const nowMs = portal.now();
  const latest = (filter: Parameters<typeof searchLog>[1], limit: number) =>
    searchLog(portal, { user: userId, ...filter }, { order: "newest", limit });

  const refusals = await latest({ refused: true, sinceMs: nowMs - GUESS_WINDOW_MS }, REFUSALS_READ);
  // Leave out getKey calls for this user, since their address and their wrong passwords belong to the caller.
  const own = refusals.filter(({ caller }) => caller === null || caller === userId);
  const addressesOf = (rows: LogRow[]) => [...new Set(rows.flatMap(({ address }) => address ?? []))];
  return {
    user,
    oldPasswords: await keptPasswordsOf(portal, userId),
    hasSecondFactor: await hasSecondFactor(portal, userId),
    liveSessions: await read.sessions.countLive({ userId }, nowMs),
    liveKeys: await read.keys.countLive({ userId }, nowMs),
    attempts: await latest({ events: EVENT_FAMILIES.attempts }, ATTEMPTS_TOLD),
    throttledFrom: addressesOf(own.filter(({ code }) => code === Code.throttled)),
    blocks: await blocksOn(portal, userId, addressesOf(own).map(networkOf)),
  };
}

async function blocksOn(portal: Portal, userId: string, networks: string[]): Promise<Throttled[]> {
  const blocks = [];
  for (const block of await throttledNow(portal)) {
    const { network = "" } = block;
    // A limit on an address does not apply to users who have signed in from there before.
    const isOnAddress = block.userId === undefined && networks.includes(network) &&
      !await portal.store.read.knownAddresses.has(userId, network, block.secret);
    if (block.userId === userId || isOnAddress) blocks.push(block);
  }
  return blocks;
}
