// The throttle for a single server, which counts the guesses in memory.
import { hash } from "node:crypto";
import { randomToken } from "../random.ts";
import {
  type Attempt,
  type Block,
  blocksAmong,
  GUESS_LIMITS,
  GUESS_WINDOW_MS,
  type Guesser,
  type Limit,
  reached,
  type Reservation,
  type Throttle,
} from "./counting.ts";

/**
 * The addresses that an operator has released and the users they have unlocked. These are read from the store, because
 * a command in another process may have made them. Reserving an attempt reads them only before refusing.
 */
export interface Unblocks {
  releases(): Promise<{ id: string; network: string; ageMs: number }[]>;
  /** Resolves to undefined if there is no such user. */
  unlockCountOf(userId: string): Promise<number | undefined>;
}

interface Guess extends Guesser {
  atMs: number;
  /** A digest of the secret, set once it has proved wrong. It is keyed, since a wrong password may be nearly right. */
  digest?: string;
  /** Is present while the guess is being checked, and resolves when the result is reported. */
  inFlight?: PromiseWithResolvers<void>;
}

/** Guesses by user or by network, oldest first. */
class Index extends Map<string, Guess[]> {
  of(key: string): readonly Guess[] {
    return this.get(key) ?? [];
  }

  add(key: string, guess: Guess): void {
    this.set(key, [...this.of(key), guess]);
  }

  remove(key: string, guess: Guess): void {
    const rest = this.of(key).filter((other) => other !== guess);
    if (rest.length > 0) this.set(key, rest);
    else this.delete(key);
  }
}

/**
 * No guess is dropped early to make room, since an attacker could use that to reset a count. When the throttle is full,
 * it refuses attempts from networks that the user has not signed in from before.
 */
export class MemoryThrottle implements Throttle {
  readonly #all = new Set<Guess>();
  readonly #byUser = new Index();
  readonly #byNetwork = new Index();
  readonly #digestKey = randomToken();
  /** The ids of the releases that have been applied. An operator makes each one by hand, so the set stays small. */
  readonly #releases = new Set<string>();

  /** `elapsed` must be a clock that never jumps. */
  constructor(
    private readonly elapsed: () => number,
    private readonly unblocks: Unblocks,
    private readonly capacity = 50_000,
  ) {}

  async reserve(attempt: Attempt, secret: string): Promise<Reservation | Limit | "capacity"> {
    let isKnown: boolean | undefined;
    let hasAppliedReleases = false;
    while (true) {
      this.#expire();
      this.#forgive(attempt.userId, attempt.unlockCount);
      const blockingLimit = this.#blockingLimit(attempt, isKnown === true);
      if (!blockingLimit) return this.#reservation(this.#add(attempt), secret);

      const { limit, guesses } = blockingLimit;
      const pending = guesses.filter((guess) => guess.inFlight);
      if (limit !== "pair" && isKnown === undefined) {
        // Only the `pair` limit applies at a network that the user has signed in from before.
        isKnown = await attempt.isKnown();
      } else if (limit !== "capacity" && guesses.length - pending.length < GUESS_LIMITS[limit]) {
        // The guesses that are still being checked may prove right, and make room.
        await pending[0]?.inFlight?.promise;
      } else if (!hasAppliedReleases) {
        // An operator may have released this address.
        await this.#applyReleases();
        hasAppliedReleases = true;
      } else {
        return limit;
      }
    }
  }

  async blocks(): Promise<Block[]> {
    await this.#applyReleases();
    // The block of a whole network has no user id, and is always listed.
    const existing = new Set<string | undefined>([undefined]);
    for (const userId of new Set(this.#blocks().flatMap((block) => block.userId ?? []))) {
      const unlockCount = await this.unblocks.unlockCountOf(userId);
      if (unlockCount === undefined) continue;
      existing.add(userId);
      this.#forgive(userId, unlockCount);
    }
    return this.#blocks().filter(({ userId }) => existing.has(userId));
  }

  #blocks(): Block[] {
    this.#expire();
    return blocksAmong([...this.#all].filter((guess) => !guess.inFlight), this.elapsed());
  }

  #reservation(guess: Guess, secret: string): Reservation {
    return {
      isRepeat: this.#isRepeat(guess, secret),
      report: (result) => {
        if (result === "right" || this.#isRepeat(guess, secret)) this.#remove(guess);
        else guess.digest = result === "wrong" ? this.#digestOf(secret) : randomToken();
        guess.inFlight?.resolve();
        guess.inFlight = undefined;
      },
    };
  }

  #isRepeat({ userId }: Guesser, secret: string): boolean {
    const counted = this.#byUser.of(userId).filter(({ digest }) => digest !== undefined);
    // Usually there are no wrong guesses, and then a call need not compute a digest.
    if (counted.length === 0) return false;
    const digest = this.#digestOf(secret);
    return counted.some((guess) => guess.digest === digest);
  }

  /** Forgets the guesses that were made before this user was last unlocked. */
  #forgive(userId: string, unlockCount: number): void {
    for (const guess of this.#byUser.of(userId)) {
      if (guess.unlockCount < unlockCount && !guess.inFlight) this.#remove(guess);
    }
  }

  /**
   * Forgets the guesses that a network made before it was released. Each release is applied only once, so that a change
   * of the clock cannot make it cover later guesses.
   */
  async #applyReleases(): Promise<void> {
    for (const { id, network, ageMs } of await this.unblocks.releases()) {
      if (this.#releases.has(id)) continue;
      this.#releases.add(id);
      for (const guess of this.#byNetwork.of(network)) {
        if (guess.atMs <= this.elapsed() - ageMs && !guess.inFlight) this.#remove(guess);
      }
    }
  }

  #blockingLimit(
    guesser: Guesser,
    isKnown: boolean,
  ): { limit: Limit | "capacity"; guesses: readonly Guess[] } | undefined {
    const isFull = !isKnown && this.#all.size >= this.capacity;
    return reached(guesser, this.#byUser.of(guesser.userId), this.#byNetwork.of(guesser.network), isKnown) ??
      (isFull ? { limit: "capacity", guesses: [] } : undefined);
  }

  #digestOf(secret: string): string {
    return hash("sha256", this.#digestKey + secret, "base64");
  }

  #add({ userId, network, unlockCount }: Guesser): Guess {
    const guess = { userId, network, unlockCount, atMs: this.elapsed(), inFlight: Promise.withResolvers<void>() };
    this.#all.add(guess);
    this.#byUser.add(userId, guess);
    this.#byNetwork.add(network, guess);
    return guess;
  }

  #remove(guess: Guess): void {
    this.#all.delete(guess);
    this.#byUser.remove(guess.userId, guess);
    this.#byNetwork.remove(guess.network, guess);
  }

  #expire(): void {
    const cutoffMs = this.elapsed() - GUESS_WINDOW_MS;
    for (const guess of this.#all) {
      if (guess.atMs > cutoffMs) break;
      this.#remove(guess);
    }
  }
}
