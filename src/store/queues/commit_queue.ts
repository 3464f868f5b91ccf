// Group commit. Syncing to disk is the slow part of a write, so all the writes that are waiting form one batch, which
// shares one transaction and one sync. Writes that arrive meanwhile wait, and form the next batch.
import { setImmediate } from "node:timers";
import { setTimeout as sleep } from "node:timers/promises";
import type { Writer } from "../connection.ts";
import { OutcomeUnknown, StoreLocked, StoreUnreachable } from "../errors.ts";

const LOCK_RETRY_MS = 5;

/** Lets concurrent writes share a read. The first to use `name` runs `read`, and the others get its result. */
export type BatchMemo = <Result>(name: string, read: () => Promise<Result>) => Promise<Result>;

interface Write {
  work(memo: BatchMemo): Promise<unknown>;
  /** True if it changes nothing that another independent write reads. Such writes may run concurrently. */
  isIndependent: boolean;
  /** When it stops waiting for another process's lock, by `performance.now()`. */
  giveUpAtMs: number;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

export class CommitQueue {
  #waiting: Write[] = [];
  #draining: Promise<void> | undefined;

  /** `lockWaitMs` is how long a write waits for another process's lock. */
  constructor(private readonly db: Writer, private readonly lockWaitMs: number) {}

  /**
   * Resolves once the changes of `work` are on disk. If it rejects, none of them is stored, unless the error is an
   * OutcomeUnknown.
   *
   * `work` is run again if another write of its batch fails, so it must change nothing but the database. All other
   * writes wait for it, so it must not wait for anything slow.
   */
  submit<Result>(work: (memo: BatchMemo) => Promise<Result>, isIndependent = false): Promise<Result> {
    return new Promise((resolve, reject) => {
      const giveUpAtMs = performance.now() + this.lockWaitMs;
      this.#waiting.push({ work, isIndependent, giveUpAtMs, resolve, reject });
      this.#draining ??= this.#drain();
    });
  }

  /** Resolves when no write is waiting. */
  async idle(): Promise<void> {
    await this.#draining;
  }

  /** Commits one batch after another, until no write is waiting. */
  async #drain(): Promise<void> {
    while (this.#waiting.length > 0) {
      // Yield to the event loop, so that requests which have already arrived can join the batch.
      // A timer would do that too, but takes 2 ms.
      await new Promise((resolve) => setImmediate(resolve));
      await this.#commit(this.#waiting.splice(0));
    }
    this.#draining = undefined;
  }

  async #commit(batch: Write[]): Promise<void> {
    try {
      const results = await this.#runInTransaction(batch);
      batch.forEach((write, index) => write.resolve(results[index]));
    } catch (error) {
      await this.#handleFailure(batch, error);
    }
  }

  async #runInTransaction(batch: Write[]): Promise<unknown[]> {
    await this.db.begin();
    try {
      const results = [];
      for (const group of concurrentGroups(batch)) {
        results.push(...await runConcurrently(group));
      }
      await this.db.commit();
      return results;
    } catch (error) {
      await this.db.rollBack();
      throw error;
    }
  }

  async #handleFailure(batch: Write[], error: unknown): Promise<void> {
    if (error instanceof StoreLocked) return await this.#retryLater(batch, error);

    // The batch may be stored after all. Running it again could then store everything twice.
    if (error instanceof OutcomeUnknown) return rejectAll(batch, error);

    // Without a connection, each write would only fail again, and make the others wait.
    if (error instanceof StoreUnreachable) return rejectAll(batch, error);

    if (batch.length === 1) return rejectAll(batch, error);

    // One write may have caused the failure, so give each a transaction of its own. A savepoint for each write would
    // not be enough, because on a full disk SQLite rolls back the whole transaction.
    for (const write of batch) await this.#commit([write]);
  }

  /** We wait for the lock here, because SQLite's own busy timeout would block the thread, and all reads with it. */
  async #retryLater(batch: Write[], error: StoreLocked): Promise<void> {
    const nowMs = performance.now();
    const overdue = batch.filter((write) => write.giveUpAtMs <= nowMs);
    const stillWaiting = batch.filter((write) => write.giveUpAtMs > nowMs);
    rejectAll(overdue, error);
    this.#waiting = [...stillWaiting, ...this.#waiting];
    await sleep(LOCK_RETRY_MS);
  }
}

function rejectAll(writes: Write[], error: unknown): void {
  for (const write of writes) write.reject(error);
}

/**
 * Splits a batch into the groups that run one after another. Neighbouring independent writes share a group, and any
 * other write is alone. If only C is not independent, A B C D becomes [A, B], [C], [D].
 */
function concurrentGroups(batch: Write[]): Write[][] {
  const groups: Write[][] = [];
  for (const write of batch) {
    const lastGroup = groups.at(-1);
    if (write.isIndependent && lastGroup?.[0]?.isIndependent) lastGroup.push(write);
    else groups.push([write]);
  }
  return groups;
}

/** On PostgreSQL, the statements of concurrent writes share their round trips to the server. */
async function runConcurrently(group: Write[]): Promise<unknown[]> {
  const reads = new Map<string, Promise<unknown>>();
  const memo = ((name, read) => reads.getOrInsertComputed(name, read)) as BatchMemo;
  // The `async` turns an immediate throw into a rejection, so that it is handled below as well.
  const running = group.map(async (write) => await write.work(memo));
  try {
    return await Promise.all(running);
  } catch (error) {
    // Let the other writes finish first. A statement that came after the rollback would be stored by itself.
    await Promise.allSettled(running);
    throw error;
  }
}
