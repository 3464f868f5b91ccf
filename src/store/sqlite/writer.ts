import type { SqlValue, Writer } from "../connection.ts";
import { openInDataFolder } from "../data_folder.ts";
import { OutcomeUnknown, StoreFull, StoreUnavailable } from "../errors.ts";
import { requireCurrentFormat } from "../format.ts";
import { retryUntilUnlocked } from "../retry.ts";
import { type BackgroundSync, CHECKPOINT_PAGES } from "./background_sync.ts";
import { SqliteConnection } from "./connection.ts";
import { formatOf, migrate } from "./migrate.ts";

/** How long opening the database waits for another process's lock. */
const OPEN_WAIT_MS = 10_000;

export class SqliteWriter extends SqliteConnection implements Writer {
  /** Runs after each commit, and throws if what was committed may be lost. */
  confirm: () => void = () => {};
  /** Without this, SQLite syncs within the commit. */
  backgroundSync: BackgroundSync | undefined;
  #hasBegun = false;

  /** Opens the database, and creates or migrates it if need be. */
  static async open(path: string): Promise<SqliteWriter> {
    openInDataFolder(path).close(); // SQLite gives its -wal and -shm files the mode and owner of this one.
    const db = new SqliteWriter(path);
    try {
      db.script(`PRAGMA busy_timeout = ${OPEN_WAIT_MS}`);
      await formatOf(db); // A file that is not ours must be left untouched.
      // If two processes create the database at once, SQLite fails this statement in one of them without waiting.
      await retryUntilUnlocked(() => db.get("PRAGMA journal_mode = WAL"), OPEN_WAIT_MS);
      db.script(`PRAGMA synchronous = FULL; PRAGMA fullfsync = ON; PRAGMA foreign_keys = ON;
        PRAGMA temp_store = MEMORY; PRAGMA cache_size = -16384; PRAGMA wal_autocheckpoint = ${CHECKPOINT_PAGES};
        PRAGMA journal_size_limit = 67108864`);
      await migrate(db);
      db.script("PRAGMA busy_timeout = 0"); // From here on the commit queue does the waiting.
      return db;
    } catch (error) {
      db[Symbol.dispose]();
      throw error;
    }
  }

  async begin(): Promise<void> {
    await this.backgroundSync?.beforeTransaction();
    await this.run("BEGIN IMMEDIATE");
    try {
      requireCurrentFormat(this.userVersion());
    } catch (error) {
      await this.rollBack();
      throw error;
    }
    this.#hasBegun = true;
  }

  override run(sql: string, ...values: SqlValue[]): Promise<number> {
    return this.#refusalAfterRollback() ?? super.run(sql, ...values);
  }

  override insert(sql: string, ...values: SqlValue[]): Promise<number> {
    return this.#refusalAfterRollback() ?? super.insert(sql, ...values);
  }

  async commit(): Promise<void> {
    const refusal = this.#refusalAfterRollback();
    this.#hasBegun = false;
    if (refusal) return await refusal;
    try {
      await this.run("COMMIT");
      await this.backgroundSync?.afterCommit();
      this.confirm();
    } catch (error) {
      // If only the sync failed, the commit may be in the write-ahead log, where the next start would find it.
      const mayBeStored = error instanceof StoreUnavailable && !(error instanceof StoreFull);
      throw mayBeStored ? new OutcomeUnknown(error) : error;
    }
  }

  async rollBack(): Promise<void> {
    this.#hasBegun = false;
    if (this.inTransaction) await this.run("ROLLBACK");
  }

  /** On a full disk, SQLite rolls back by itself. The statements of concurrent work would then each be committed. */
  #refusalAfterRollback(): Promise<never> | undefined {
    if (!this.#hasBegun || this.inTransaction) return undefined;
    return Promise.reject(new StoreUnavailable("the database rolled the transaction back"));
  }
}
