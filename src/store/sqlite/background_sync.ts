// SQLite syncs on the thread that calls it, and in a server that thread also answers the gate. So once the gate is in
// use, we tell SQLite not to sync a commit, and sync the write-ahead log ourselves on another thread. The commit
// resolves only after that.
//
// Between the two steps, readers already see the commit. Whatever must rest on a synced commit therefore goes through
// the commit queue itself, as every answer to a call and every logout notice does.
import { messageOf, StoreUnavailable } from "../errors.ts";
import { Checkpointer } from "./checkpointer.ts";
import type { SqliteConnection } from "./connection.ts";

/** The size of the log, in pages, at which it is copied into the database. */
export const CHECKPOINT_PAGES = 4000;

export class BackgroundSync implements Disposable {
  /** It is opened before the first transaction, since SQLite's settings cannot change during one. */
  #log: Deno.FsFile | undefined;
  readonly #checkpointer: Checkpointer;
  #checkpointAtPages = CHECKPOINT_PAGES;
  #hasFailed = false;

  /** `checkFiles` throws if one of the database's files was deleted, which the worker would otherwise create anew. */
  constructor(
    private readonly db: SqliteConnection,
    private readonly path: string,
    private readonly checkFiles: () => void,
  ) {
    this.#checkpointer = new Checkpointer(path);
  }

  async beforeTransaction(): Promise<void> {
    this.#log ??= this.#takeOverSyncing();
    if (this.#hasFailed) return await this.#replaceLog();
    const { log: pages = 0 } = await this.db.get<{ log: number }>("PRAGMA wal_checkpoint(NOOP)") ?? {};
    if (pages < CHECKPOINT_PAGES) this.#checkpointAtPages = CHECKPOINT_PAGES;
    if (pages < this.#checkpointAtPages) return;
    this.checkFiles();
    // If this fails or a backup is in the way, the log is still whole. It grows, and we try again later.
    await this.#checkpointer.run("RESTART").catch(() => this.#checkpointAtPages = pages + CHECKPOINT_PAGES);
  }

  async afterCommit(): Promise<void> {
    try {
      // Without an open log, the transaction began before the takeover, and SQLite has synced it.
      await this.#log?.syncData();
    } catch (error) {
      this.#hasFailed = true;
      await this.#replaceLog().catch(() => "the next transaction tries again");
      throw new StoreUnavailable(`cannot sync the write-ahead log: ${messageOf(error)}`, { cause: error });
    }
  }

  #takeOverSyncing(): Deno.FsFile {
    this.checkFiles();
    // Closing a file drops the process's locks on it. That is harmless here, since SQLite locks only its other files.
    const log = Deno.openSync(`${this.path}-wal`, { write: true });
    this.db.script("PRAGMA synchronous = NORMAL; PRAGMA wal_autocheckpoint = 0");
    return log;
  }

  /**
   * After a failed sync the log on disk may have a gap, which a later sync does not fill, and recovery stops at a gap.
   * So no transaction begins until the log's pages have been copied into the database, and the log has been emptied.
   */
  async #replaceLog(): Promise<void> {
    this.checkFiles();
    await this.#checkpointer.run("TRUNCATE");
    this.#hasFailed = false;
  }

  [Symbol.dispose](): void {
    this.#checkpointer[Symbol.dispose]();
    this.#log?.close();
  }
}
