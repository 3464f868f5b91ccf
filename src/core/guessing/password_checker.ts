import { hash } from "node:crypto";
import { verifyPassword } from "./password_hash.ts";
import { randomToken } from "../random.ts";

const REMEMBERED_CHECKS = 10_000;

/** How many checks may wait at each priority. This many take about two seconds. */
const MAX_WAITING = 32;

/** A check has high priority if the user has signed in from the same network before. */
export type Priority = "high" | "low";

/**
 * Verifies passwords one at a time, so that a flood of requests takes at most one core and 19 MiB.
 *
 * Every SOAP request carries a password, so results are cached. The cache key is a keyed digest that includes the
 * stored hash, so an entry stops matching as soon as the password is changed.
 */
export class PasswordChecker {
  readonly #secret = randomToken();
  readonly #remembered = new Set<string>();
  /**
   * The cache of wrong passwords. Repeating a wrong password does not count towards the limits, so it must be cheap.
   * This set is separate so that a flood of wrong passwords cannot evict the right ones.
   */
  readonly #knownWrong = new Set<string>();
  readonly #inFlight = new Map<string, Promise<boolean>>();
  readonly #waiting: Record<Priority, (() => Promise<void>)[]> = { high: [], low: [] };
  #working = false;

  constructor(private readonly verify: typeof verifyPassword = verifyPassword) {}

  hasRoom(priority: Priority): boolean {
    return this.#waiting[priority].length < MAX_WAITING;
  }

  /** Whether the cache says that this password is right for this hash. */
  remembers(userId: string, phc: string, password: string): boolean {
    return this.#remembered.has(this.#digestOf(userId, phc, password));
  }

  /**
   * Resolves to whether the password is right, or to "busy" if the queue for its priority is full. `priority` is called
   * only if the result is not cached.
   */
  async check(
    userId: string,
    phc: string,
    password: string,
    priority: () => Promise<Priority>,
  ): Promise<boolean | "busy"> {
    const digest = this.#digestOf(userId, phc, password);
    const isCached = () => this.#remembered.has(digest) || this.#knownWrong.has(digest);
    const chosen = isCached() ? undefined : await priority();
    // Another request may have cached the result while the priority was being looked up.
    if (!chosen || isCached()) return this.#remembered.has(digest);

    let result = this.#inFlight.get(digest);
    if (!result) {
      if (!this.hasRoom(chosen)) return "busy";
      result = this.#enqueue(chosen, async () => {
        const right = await this.verify(password, phc);
        remember(right ? this.#remembered : this.#knownWrong, digest);
        return right;
      }).finally(() => this.#inFlight.delete(digest));
      this.#inFlight.set(digest, result);
    }
    return await result;
  }

  // The digest includes the user id. Otherwise all unknown users would share the cached results for the decoy hash, and
  // the quick answer would reveal that a user does not exist.
  #digestOf(userId: string, phc: string, password: string): string {
    return hash("sha256", `${this.#secret}${phc}${userId.length}:${userId}${password}`, "hex");
  }

  #enqueue(priority: Priority, check: () => Promise<boolean>): Promise<boolean> {
    return new Promise((resolve, reject) => {
      this.#waiting[priority].push(() => check().then(resolve, reject));
      if (!this.#working) this.#work();
    });
  }

  async #work(): Promise<void> {
    this.#working = true;
    const next = () => this.#waiting.high.shift() ?? this.#waiting.low.shift();
    for (let job = next(); job; job = next()) await job();
    this.#working = false;
  }
}

function remember(digests: Set<string>, digest: string): void {
  digests.add(digest);
  const [oldest = ""] = digests;
  if (digests.size > REMEMBERED_CHECKS) digests.delete(oldest);
}
