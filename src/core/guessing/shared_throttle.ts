// The throttle for several nodes, which counts the guesses in the store that they share.
import { hash } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { StoredGuess } from "../../store/tables/guesses.ts";
import type { Tables } from "../../store/tables/mod.ts";
import type { Portal } from "../portal.ts";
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

const POLL_MS = 25;

/** A guess that has no result after this long is ignored. Its node has died, so the sender has learnt nothing. */
const IN_FLIGHT_MS = 10_000;

const isWrong = ({ digest }: StoredGuess) => digest !== null;

const NOT_COUNTED: Reservation = { isRepeat: false, report() {} };

export class SharedThrottle implements Throttle {
  /** The users with a guess that has missed the cache of right passwords and is not yet written to the store. */
  readonly #uncounted = new Set<string>();

  constructor(private readonly portal: Pick<Portal, "store" | "clock" | "now">, private readonly kind: string) {}

  async reserve(attempt: Attempt, secret: string, isProven?: () => boolean): Promise<Reservation | Limit> {
    const { network, unlockCount } = attempt;
    // An unknown id is stored as a digest, because it may be a secret that was typed into the wrong field.
    const userId = attempt.exists ? attempt.userId : this.#digestOf(attempt.userId);
    const guesser = { userId, network, unlockCount };
    let isKnown: boolean | undefined;
    while (true) {
      await this.portal.clock.settled();
      const related = await this.portal.store.readTogether(
        `${this.kind} guesses ${network} ${userId}`,
        (tables) => this.#relatedGuesses(tables, guesser),
      );
      const blockingLimit = this.#blockingLimit(guesser, related, isKnown === true);
      if (!blockingLimit) {
        // Every SOAP call carries a password, so one that is cached as right is accepted without a write. After a miss,
        // this shortcut is closed for the user until that guess has been counted. Otherwise an attacker could test a
        // whole burst of guesses against the cache before any of them counted.
        const triesCache = isProven !== undefined && !this.#uncounted.has(userId);
        if (triesCache && isProven()) return NOT_COUNTED;
        if (triesCache) this.#uncounted.add(userId);
        const reservation = await this.#write(guesser, isKnown === true, this.#digestOf(secret))
          .finally(() => triesCache && this.#uncounted.delete(userId));
        if (reservation) return reservation;
      } else if (blockingLimit.limit !== "pair" && isKnown === undefined) {
        // Only the `pair` limit applies at a network that the user has signed in from before.
        isKnown = await attempt.isKnown();
      } else if (blockingLimit.isFinal) {
        return blockingLimit.limit;
      } else {
        await sleep(POLL_MS);
      }
    }
  }

  async blocks(): Promise<Block[]> {
    const { guesses, users } = this.portal.store.read;
    const wrong = this.#recent(await guesses.all(this.kind)).filter(isWrong);
    const blocks = [];
    for (const block of blocksAmong(wrong, this.portal.now())) {
      if (block.userId === undefined || await users.get(block.userId)) blocks.push(block);
    }
    return blocks;
  }

  /** Records a guess in the store. Resolves to undefined if other attempts have reached a limit in the meantime. */
  async #write(guesser: Guesser, isKnown: boolean, digest: string): Promise<Reservation | undefined> {
    const { userId } = guesser;
    const id = crypto.randomUUID();
    const isCounted = (guesses: StoredGuess[]) => guesses.some((one) => one.userId === userId && one.digest === digest);
    const report: Reservation["report"] = (result) =>
      this.portal.store.write(async (tx) => {
        const isFree = result === "right" || isCounted(await this.#relatedGuesses(tx, guesser));
        await (isFree ? tx.guesses.remove(id) : tx.guesses.markWrong(id, result === "wrong" ? digest : id));
      });

    return await this.portal.store.write(async (tx) => {
      const related = await this.#relatedGuesses(tx, guesser);
      if (this.#blockingLimit(guesser, related, isKnown)) return undefined;
      await tx.guesses.add({ id, kind: this.kind, ...guesser, atMs: this.portal.now() });
      return { isRepeat: isCounted(related), report };
    });
  }

  /** The limit that is in the way, if any. It is not final while guesses that are being checked may prove right. */
  #blockingLimit(
    guesser: Guesser,
    related: StoredGuess[],
    isKnown: boolean,
  ): { limit: Limit; isFinal: boolean } | undefined {
    const forUser = related.filter(({ userId }) => userId === guesser.userId);
    const fromNetwork = related.filter(({ network }) => network === guesser.network);
    const found = reached(guesser, forUser, fromNetwork, isKnown);
    if (!found) return undefined;
    const wrong = found.guesses.filter(isWrong);
    return { limit: found.limit, isFinal: wrong.length >= GUESS_LIMITS[found.limit] };
  }

  /** The recent guesses for this user, and those from this network. */
  async #relatedGuesses({ guesses }: Tables, { userId, network }: Guesser): Promise<StoredGuess[]> {
    return this.#recent(await guesses.around(this.kind, userId, network));
  }

  #recent(guesses: StoredGuess[]): StoredGuess[] {
    const nowMs = this.portal.now();
    return guesses.filter((guess) => Math.abs(nowMs - guess.atMs) < (isWrong(guess) ? GUESS_WINDOW_MS : IN_FLIGHT_MS));
  }

  /** A wrong password may be nearly right, so the digest is keyed by a secret that the database does not have. */
  #digestOf(text: string): string {
    return hash("sha256", `guess ${this.portal.store.keySecret}${text}`, "base64");
  }
}
