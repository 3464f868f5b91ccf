// A forward jump of the clock is time that passed while no server saw it pass. Either every server was off, or the
// clock was set ahead by mistake. We cannot tell which, so each jump is only trusted after a grace period.
import type { Tables } from "../../store/tables/mod.ts";
import { DAY_MS } from "../../text/time.ts";

/** How long a server must run before a jump is trusted. A wrong clock can go unnoticed for a weekend. */
export const GRACE_PERIOD_MS = 3 * DAY_MS;

/** Each restart is a jump, so a server that keeps crashing would otherwise collect them without end. */
const MAX_JUMPS = 100;

/** The names of these fields are stored data. */
export interface ForwardJump {
  /** The time of day just before the jump. */
  fromMs: number;
  lengthMs: number;
  /** How much of the grace period has passed: the time that a server has run since the jump. */
  heldMs: number;
}

/** What the servers know about the clock. */
export interface ClockState {
  /** The time of day at the latest observation, by any server. */
  seenAtMs: number;
  /** The jumps that are still in their grace period, oldest first. */
  jumps: ForwardJump[];
}

interface StoredClockState {
  seenAtMs: number;
  leaps: ForwardJump[];
}

export async function loadClockState(tables: Tables, nowMs: number): Promise<ClockState> {
  const stored = await tables.state.get<StoredClockState>("clock");
  if (stored) return { seenAtMs: stored.seenAtMs, jumps: stored.leaps };

  // No server has observed the clock yet, so the newest log row is the last time that we know of.
  const [newest] = await tables.logSearch.find({}, { order: "newest", limit: 1 });
  return { seenAtMs: newest?.atMs ?? nowMs, jumps: [] };
}

export function saveClockState(tx: Tables, { seenAtMs, jumps }: ClockState): Promise<void> {
  return tx.state.set("clock", { seenAtMs, leaps: jumps } satisfies StoredClockState);
}

/** The jumps that are still in their grace period once a server has run for another `runningMs`. */
export function afterRunning(jumps: ForwardJump[], runningMs: number): ForwardJump[] {
  return jumps
    .map((jump) => ({ ...jump, heldMs: jump.heldMs + runningMs }))
    .filter((jump) => jump.heldMs < GRACE_PERIOD_MS);
}

/** Adds a new jump. If that makes too many, the two oldest are merged. */
export function withJump(jumps: ForwardJump[], fromMs: number, lengthMs: number): ForwardJump[] {
  const all = [...jumps, { fromMs, lengthMs, heldMs: 0 }];
  const [oldest, next, ...others] = all;
  if (all.length <= MAX_JUMPS || !oldest || !next) return all;

  const merged = {
    fromMs: oldest.fromMs,
    lengthMs: oldest.lengthMs + next.lengthMs,
    heldMs: next.heldMs,
  };
  return [merged, ...others];
}

/** The time of day that has been reached even if every one of these jumps was a mistake. */
export function trustedTime({ seenAtMs, jumps }: ClockState): number {
  return seenAtMs - jumps.reduce((sum, jump) => sum + jump.lengthMs, 0);
}
