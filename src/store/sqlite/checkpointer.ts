// A checkpoint writes and syncs megabytes, so a server has a worker thread do it.
import { once } from "node:events";
import type { Worker } from "node:worker_threads";
import { StoreLocked, StoreUnavailable } from "../errors.ts";
import source from "./checkpoint.worker.js" with { type: "text" };

/** A worker takes about 25 MB, so it runs only while checkpoints are frequent. */
const KEPT_IDLE_MS = 60_000;

export class Checkpointer implements Disposable {
  #worker: Worker | undefined;
  #idleTimer: ReturnType<typeof setTimeout> | undefined;

  constructor(private readonly path: string) {}

  /** Copies the whole log into the database, and begins it anew. TRUNCATE also empties its file. */
  async run(mode: "RESTART" | "TRUNCATE"): Promise<void> {
    clearTimeout(this.#idleTimer);
    const { Worker } = await import("node:worker_threads");
    const worker = this.#worker ??= new Worker(source, { eval: true, workerData: this.path });
    worker.postMessage(mode);
    const [{ isComplete, failure }] = await once(worker, "message").catch((error) => {
      this[Symbol.dispose]();
      return [{ failure: String(error) }];
    });
    this.#idleTimer = setTimeout(() => this[Symbol.dispose](), KEPT_IDLE_MS);
    if (failure !== undefined) throw new StoreUnavailable(failure);
    if (!isComplete) throw new StoreLocked("the write-ahead log is in use by another process");
  }

  [Symbol.dispose](): void {
    clearTimeout(this.#idleTimer);
    this.#worker?.terminate();
    this.#worker = undefined;
  }
}
