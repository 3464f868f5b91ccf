import { setImmediate } from "node:timers";
import type { Database } from "../connection.ts";

/**
 * Runs all waiting reads as one batch. The batch starts only after its last read was submitted, so each read sees every
 * change that was committed before it was submitted.
 */
export class ReadQueue {
  #batch: { start: PromiseWithResolvers<void>; reads: Map<string, Promise<unknown>> } | undefined;

  constructor(private readonly db: Database) {}

  /** `work` must wait for nothing but the database. Reads that wait together under one `name` share one result. */
  submit<Result>(name: string, work: () => Promise<Result>): Promise<Result> {
    if (!this.#batch) setImmediate(() => this.#drain());
    const { start, reads } = this.#batch ??= { start: Promise.withResolvers(), reads: new Map() };
    if (!reads.has(name)) reads.set(name, start.promise.then(work));
    return reads.get(name) as Promise<Result>;
  }

  async #drain(): Promise<void> {
    const batch = this.#batch;
    this.#batch = undefined;
    if (!batch || batch.reads.size === 1) return batch?.start.resolve();
    await this.db.together(() => {
      batch.start.resolve();
      return Promise.allSettled(batch.reads.values());
    });
  }
}
