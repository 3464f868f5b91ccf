// The rules that limit wrong passwords and keys. They work on a list of guesses, which a Throttle keeps in memory or in
// the store.
import { MINUTE_MS } from "../../text/time.ts";

export const GUESS_WINDOW_MS = 5 * MINUTE_MS;

/**
 * How many wrong guesses are allowed within the window:
 * - `pair`: for one user from one address
 * - `user`: for one user from all addresses together
 * - `network`: from one address for all users together
 */
export const GUESS_LIMITS = { pair: 10, user: 50, network: 100 } as const;

export type Limit = keyof typeof GUESS_LIMITS;

/** The user whose secret is being tried, and the network that the attempt comes from. */
export interface Guesser {
  userId: string;
  network: string;
  /** How often the user has been unlocked. Guesses that were made before the latest unlock no longer count. */
  unlockCount: number;
}

/** What the limits need to know about a login attempt. */
export interface Attempt extends Guesser {
  /** Whether there is such a user. */
  exists: boolean;
  /**
   * Whether this user has signed in from this network before, which exempts the attempt from the `user` and `network`
   * limits. It needs a database read, so a throttle asks only when it would otherwise refuse.
   */
  isKnown(): Promise<boolean>;
}

/** Permission to check one guess. The guess counts towards the limits until its result is reported. */
export interface Reservation {
  /** Whether the same wrong secret has already been counted for this user within the window. */
  isRepeat: boolean;
  /**
   * Reports the result of the check, and must always be called.
   *
   * A repeated wrong secret is not counted again. It tells an attacker nothing new, and a job that keeps sending an
   * outdated password would otherwise lock out the other callers at its address.
   *
   * "failed" means that the check threw. The guess counts, but the secret is not recorded as wrong: it may be right.
   */
  report(result: "right" | "wrong" | "failed"): void | Promise<void>;
}

/** A limit that is in force now, for a user, a network or both. */
export interface Block {
  userId?: string;
  network?: string;
  remainingMs: number;
}

/** Limits wrong guesses in a sliding window. */
export interface Throttle {
  /**
   * Reserves an attempt, or returns the limit that forbids it.
   *
   * Attempts that are still being checked count towards the limits. If only those stand in the way, this waits for
   * their results, so a burst of right passwords is never refused.
   *
   * `isProven` says cheaply whether the secret is already known to be right, in which case nothing need be counted.
   */
  reserve(attempt: Attempt, secret: string, isProven?: () => boolean): Promise<Reservation | Limit | "capacity">;
  /** Lists the limits that are in force now, for networks and for users that exist. */
  blocks(): Promise<Block[]>;
}

/** Returns the narrowest limit that has been reached, if any, with the guesses that count towards it. */
export function reached<Guess extends Guesser>(
  { network }: Guesser,
  forUser: readonly Guess[],
  fromNetwork: readonly Guess[],
  isKnown: boolean,
): { limit: Limit; guesses: readonly Guess[] } | undefined {
  const pair = forUser.filter((guess) => guess.network === network);
  if (pair.length >= GUESS_LIMITS.pair) return { limit: "pair", guesses: pair };
  if (isKnown) return undefined;
  if (forUser.length >= GUESS_LIMITS.user) return { limit: "user", guesses: forUser };
  return fromNetwork.length >= GUESS_LIMITS.network ? { limit: "network", guesses: fromNetwork } : undefined;
}

/** Lists the limits that these wrong guesses have reached. The guesses must be sorted oldest first. */
export function blocksAmong(wrong: readonly (Guesser & { atMs: number })[], nowMs: number): Block[] {
  const blocks: Block[] = [];
  const consider = (limit: Limit, guesses: typeof wrong, who: Omit<Block, "remainingMs">) => {
    // With a limit of N, the block ends when the Nth newest guess leaves the window.
    const decisive = guesses.at(-GUESS_LIMITS[limit]);
    if (decisive) blocks.push({ ...who, remainingMs: decisive.atMs + GUESS_WINDOW_MS - nowMs });
  };
  const byNetwork = (guesses: typeof wrong) => Map.groupBy(guesses, (guess) => guess.network);
  for (const [network, guesses] of byNetwork(wrong)) consider("network", guesses, { network });
  for (const [userId, guesses] of Map.groupBy(wrong, (guess) => guess.userId)) {
    consider("user", guesses, { userId });
    for (const [network, pair] of byNetwork(guesses)) consider("pair", pair, { userId, network });
  }
  return blocks;
}
