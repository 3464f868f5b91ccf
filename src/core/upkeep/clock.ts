// Deadlines are stored as times of day, and a machine's clock can be set. A server therefore compares the time of day
// with a monotonic clock. Any difference between the two is a jump.
//
// - After a jump back, stored deadlines move back too, so that nothing lasts longer (backward_jumps.ts).
// - After a jump forward, keys and sessions expire by the new time. But nothing is deleted by that time until a grace
//   period has passed, because the jump may be a mistake (forward_jumps.ts).
//
// An example, with keys that last an hour:
//
//   Real time  Clock   What happens
//   09:00      09:00   Key A is issued, and expires at 10:00.
//   09:10      14:10   The clock is set 5 hours ahead. A is refused as expired. Housekeeping still goes by 09:10.
//   09:20      14:20   Key B is issued, and expires at 15:20.
//   09:30      09:30   The clock is corrected. B was made after the jump, so its deadline moves to 10:20.
//                      A was made before the jump, so it keeps 10:00, and works again.
//   09:40      07:40   The clock is set 2 hours back. No forward jump explains that, so both deadlines move:
//                      A's to 08:00, and B's to 08:20. They still have 20 and 40 minutes left.
import type { Store } from "../../store/store.ts";
import type { Tables } from "../../store/tables/mod.ts";
import { DAY_MS, roughDuration, utcTime } from "../../text/time.ts";
import { followClockBack } from "./backward_jumps.ts";
import {
  afterRunning,
  GRACE_PERIOD_MS,
  loadClockState,
  saveClockState,
  trustedTime,
  withJump,
} from "./forward_jumps.ts";

/** A smaller difference is drift, or a quick restart, and is not counted as a jump. */
const TOLERANCE_MS = 5000;

const isForward = (jumpMs: number) => jumpMs > TOLERANCE_MS;
const isBackward = (jumpMs: number) => jumpMs < -TOLERANCE_MS;

export interface Clocks {
  /** The time of day, in milliseconds since 1970. It can jump. */
  now(): number;
  /** A monotonic clock: milliseconds since some moment of this process. It never jumps, so it measures durations. */
  elapsed(): number;
}

/** Both clocks at one moment. */
interface Reading {
  nowMs: number;
  elapsedMs: number;
}

interface Observation {
  reading: Reading;
  /** How far the time of day is from where it should be. Negative if it went back. */
  jumpMs: number;
  trustedMs: number;
}

class ClockWentBack extends Error {}

/** Notices jumps of the clock. It does nothing until `observe` is first called, which only a server does. */
export class ClockWatch {
  /** Receives a sentence for the operator about each jump. */
  onJump: (message: string) => void = () => {};
  #previous: Reading | undefined;
  #hasObserved = false;
  #observing: Promise<number> | undefined;

  constructor(private readonly store: Store, private readonly clocks: Clocks) {}

  /**
   * Await this before reading or setting a deadline. If the clock has jumped, it resolves once the stored deadlines
   * are right again. Otherwise it returns undefined, so that the usual request has nothing to wait for.
   */
  settled(): Promise<unknown> | undefined {
    const jumpMs = this.#jumpSincePrevious(this.clocks.now());
    // A clock that is ahead only ends things early, so the request may go on even if the jump cannot be stored.
    if (isForward(jumpMs)) return this.observe().catch(() => {});
    // Check again afterwards, because an observation that was already running may have missed this jump.
    if (isBackward(jumpMs)) return this.observe().then(() => this.settled());
    return undefined;
  }

  /**
   * Runs a write that reads or sets deadlines. It must take the time from the clock that it is given. That clock
   * throws if the time has gone back meanwhile, and the write then starts again once the deadlines have been moved.
   */
  async steadily<Result>(write: (clock: Pick<Clocks, "now">) => Promise<Result>): Promise<Result> {
    while (true) {
      await this.settled();
      try {
        return await write(this.#checkedClock);
      } catch (error) {
        if (!(error instanceof ClockWentBack)) throw error;
      }
    }
  }

  /** Stores the time, and deals with any jump. Resolves to the trusted time, by which old data may be deleted. */
  observe(): Promise<number> {
    return this.#observing ??= this.#observe().finally(() => this.#observing = undefined);
  }

  readonly #checkedClock = {
    now: (): number => {
      const nowMs = this.clocks.now();
      if (isBackward(this.#jumpSincePrevious(nowMs))) throw new ClockWentBack();
      return nowMs;
    },
  };

  #jumpSincePrevious(nowMs: number): number {
    if (!this.#previous) return 0;
    const runningMs = this.clocks.elapsed() - this.#previous.elapsedMs;
    return nowMs - (this.#previous.nowMs + runningMs);
  }

  async #observe(): Promise<number> {
    // At the start, compare with the time at which the last run ended. This is read outside the write, so that
    // `settled` notices a clock that went back even if nothing can be written.
    const previous = this.#previous ??= {
      nowMs: (await loadClockState(this.store.read, this.clocks.now())).seenAtMs,
      elapsedMs: this.clocks.elapsed(),
    };
    const { reading, jumpMs, trustedMs } = await this.store.write((tx) => this.#observeIn(tx, previous));

    const message = describeJump(jumpMs, reading.nowMs, this.#hasObserved);
    this.#previous = reading;
    this.#hasObserved = true;
    if (message) this.onJump(message);
    return trustedMs;
  }

  async #observeIn(tx: Tables, previous: Reading): Promise<Observation> {
    const stored = await loadClockState(tx, this.clocks.now());
    const reading = { nowMs: this.clocks.now(), elapsedMs: this.clocks.elapsed() };
    const runningMs = runningTimeSince(stored.seenAtMs, previous, reading);
    const expectedMs = stored.seenAtMs + runningMs;
    const jumpMs = reading.nowMs - expectedMs;

    let jumps = afterRunning(stored.jumps, runningMs);
    if (isForward(jumpMs)) jumps = withJump(jumps, expectedMs, jumpMs);
    if (isBackward(jumpMs)) jumps = await followClockBack(tx, jumps, -jumpMs);

    // A jump must not shorten or lengthen a lockout. At the start, though, the time may really have passed.
    const hasJumped = isForward(jumpMs) || isBackward(jumpMs);
    if (hasJumped && this.#hasObserved) await tx.guesses.shift(jumpMs);

    const state = { seenAtMs: reading.nowMs, jumps };
    await saveClockState(tx, state);
    return { reading, jumpMs, trustedMs: trustedTime(state) };
  }
}

/** How long this process has been running since the stored observation at `seenAtMs`. */
function runningTimeSince(seenAtMs: number, previous: Reading, current: Reading): number {
  const sincePreviousMs = Math.round(current.elapsedMs - previous.elapsedMs);
  if (seenAtMs === previous.nowMs) return sincePreviousMs;

  // Another server has observed the clock since we did, and has already counted the time up to then.
  const sinceStoredMs = current.nowMs - seenAtMs;
  return Math.max(0, Math.min(sincePreviousMs, sinceStoredMs));
}

function describeJump(jumpMs: number, nowMs: number, wasRunning: boolean): string | undefined {
  const length = roughDuration(Math.abs(jumpMs));
  const now = utcTime(nowMs);
  if (isBackward(jumpMs)) {
    return `the clock went back by ${length}, to ${now}: keys and sessions last no longer for that`;
  }

  const advice = `if that is wrong, correct it within ${roughDuration(GRACE_PERIOD_MS)}, and nothing is lost`;
  if (wasRunning && isForward(jumpMs)) return `the clock jumped ahead by ${length}, at ${now}: ${advice}`;
  // A server that was off for less than a day is not worth a warning.
  if (jumpMs > DAY_MS) return `the clock is ${length} ahead of the last run, at ${now}: ${advice}`;
  return undefined;
}
