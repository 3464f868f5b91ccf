import { type BatchMemo, CommitQueue } from "./queues/commit_queue.ts";
import type { Database, Location } from "./connection.ts";
import { HealthCheck } from "./health/check.ts";
import { probeReads, probeWrites, writeProbeRow } from "./health/probe.ts";
import { ReadQueue } from "./queues/read_queue.ts";
import { openSqlite } from "./sqlite/database.ts";
import { type Tables, tablesOn } from "./tables/mod.ts";

export interface StoreOptions extends Pick<Location, "database"> {
  /** How long a write waits for another process's lock. Default 5 seconds. */
  lockWaitMs?: number;
  /** False for work that neither makes nor checks a key. On PostgreSQL it then needs no data folder. */
  needsSecret?: boolean;
}

/** An open database, be it SQLite or PostgreSQL. */
export class Store implements AsyncDisposable {
  readonly #read: Tables;
  readonly #transaction: Tables;
  readonly #queue: CommitQueue;
  readonly #reads: ReadQueue;
  readonly #health = new HealthCheck((isLarge) => this.#probe(isLarge));

  /** Creates whatever is missing. Throws a StoreError that names the place and the cause. */
  static async open(folder: string, options: StoreOptions = {}): Promise<Store> {
    const { database, lockWaitMs = 5000, needsSecret = true } = options;
    if (database === undefined) return new Store(await openSqlite(folder), lockWaitMs);
    const { openPostgres } = await import("./postgres/database.ts");
    return new Store(await openPostgres(database, needsSecret ? folder : undefined, lockWaitMs), lockWaitMs);
  }

  private constructor(private readonly db: Database, lockWaitMs: number) {
    this.#read = tablesOn(db.reader);
    this.#transaction = tablesOn(db.writer);
    this.#queue = new CommitQueue(db.writer, lockWaitMs);
    this.#reads = new ReadQueue(db);
  }

  /** Whether servers on other machines may be using it too. If so, what they all need cannot be kept in memory. */
  get isShared(): boolean {
    return this.db.isShared;
  }

  /** Set if opening it has started a new installation on PostgreSQL. It names the schema and the database. */
  get createdIn(): string | undefined {
    return this.db.createdIn;
  }

  get keySecret(): string {
    if (this.db.keySecret === undefined) throw new Error("the store was opened without its secret");
    return this.db.keySecret;
  }

  /** The time of day that all users of this store go by. */
  readonly now = (): number => this.db.now();

  get read(): Tables {
    this.db.checkQuickly();
    return this.#read;
  }

  /**
   * For a read that every request makes. Under load it is cheaper than `read`, because waiting reads run as a batch.
   * Reads with the same `name` share one result, so the name must hold everything that the result depends on.
   */
  readTogether<Result>(name: string, work: (tables: Tables) => Promise<Result>): Promise<Result> {
    return this.#reads.submit(name, () => work(this.read));
  }

  /**
   * Runs `work` as one transaction and resolves once it is on disk. No other write runs meanwhile, in any process, so
   * it must not wait for anything slow. It may run twice, so it must change nothing but the database.
   */
  write<Result>(work: (tx: Tables) => Promise<Result>): Promise<Result> {
    return this.#submit(() => work(this.#transaction), false);
  }

  /** Like `write`, but several may run concurrently. So `work` must change nothing that other such work reads. */
  writeTogether<Result>(work: (tx: Tables, memo: BatchMemo) => Promise<Result>): Promise<Result> {
    return this.#submit((memo) => work(this.#transaction, memo), true);
  }

  /** From now on, no read waits for a write to be synced. That slows a lone write, so it is not the default. */
  syncInBackground(): void {
    this.db.syncInBackground?.();
  }

  /** Throws unless the store can be read and written. */
  check(): Promise<void> {
    return this.#health.check();
  }

  /** For a server that is stopping. After `afterMs`, whatever still waits for a database server fails at once. */
  stopWaitingAfter(afterMs: number): void {
    Deno.unrefTimer(setTimeout(() => this.db.abandon?.(), afterMs));
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#queue.idle();
    await this.db[Symbol.asyncDispose]();
  }

  async #probe(isLarge: boolean): Promise<void> {
    this.db.checkThoroughly();
    await probeReads(this.read, this.isShared);
    await this.write(async (tx) => {
      await probeWrites(this.db.writer, tx, this.isShared);
      await writeProbeRow(this.db.writer, isLarge);
    });
  }

  async #submit<Result>(work: (memo: BatchMemo) => Promise<Result>, isIndependent: boolean): Promise<Result> {
    try {
      this.db.checkQuickly();
      return await this.#queue.submit(work, isIndependent);
    } catch (error) {
      this.#health.noteFailedWrite();
      throw error;
    }
  }
}
