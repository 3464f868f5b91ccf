import type { Connection, Writer } from "../connection.ts";
import { OutcomeUnknown, StoreLocked, StoreUnavailable, StoreUnreachable } from "../errors.ts";
import { allFinished } from "../queues/all_finished.ts";
import { retryUntilUnlocked } from "../retry.ts";
import { END_SILENT_SESSIONS, SILENCE_SECONDS, WRITE_LOCK } from "./locks.ts";
import { Session } from "./session.ts";

/** After waiting this long for the write lock, we look whether its holder has gone silent, and then wait again. */
const LOCK_ATTEMPT_MS = 1000;

/** What is answered must be on disk, whatever the server's default is or becomes. Other values wait for it anyway. */
const WAIT_FOR_DISK = `SELECT set_config('synchronous_commit', 'on', false)
  WHERE current_setting('synchronous_commit') IN ('off', 'on')`;

export interface WriterOptions {
  lockWaitMs?: number;
  isMaintenance?: boolean;
  /** One statement that runs at the start of each transaction, once the lock is held. If it throws, so does `begin`. */
  onBegin?(db: Connection): Promise<void>;
}

export class PostgresWriter extends Session implements Writer {
  readonly #onBegin: WriterOptions["onBegin"];
  #inTransaction = false;

  constructor(url: string, { lockWaitMs = LOCK_ATTEMPT_MS, isMaintenance, onBegin }: WriterOptions) {
    const lockTimeoutMs = Math.max(1, Math.min(lockWaitMs, LOCK_ATTEMPT_MS)); // Zero would mean no limit.
    super(url, { isMaintenance, settings: `SET lock_timeout = ${lockTimeoutMs}; ${WAIT_FOR_DISK}` });
    this.#onBegin = onBegin;
  }

  async begin(): Promise<void> {
    const wasConnected = this.isConnected;
    if (!wasConnected) await this.connect();
    this.#inTransaction = true;
    try {
      await allFinished([
        this.run("BEGIN ISOLATION LEVEL READ COMMITTED"),
        this.run(`SELECT pg_advisory_xact_lock(${WRITE_LOCK})`),
        this.#onBegin?.(this),
      ]);
    } catch (error) {
      await this.rollBack();
      // A connection that broke while it was idle shows that only now.
      if (wasConnected && !this.isConnected) return await this.begin();
      if (error instanceof StoreLocked) await this.script(END_SILENT_SESSIONS);
      throw error;
    }
  }

  async commit(): Promise<void> {
    if (!this.isConnected) throw new StoreUnreachable("the connection to the database was lost before the commit");
    const { command } = await this.#sendCommit();
    // PostgreSQL reports no error for the COMMIT of a transaction in which a statement has failed.
    if (command !== "COMMIT") throw new StoreUnavailable("the database rolled the transaction back");
  }

  async rollBack(): Promise<void> {
    await this.run("ROLLBACK").catch(() => this.disconnect());
    this.#inTransaction = false;
  }

  /** Keeps an idle connection open, and finds out if it has broken. It must not make a hung transaction look alive. */
  async ping(): Promise<void> {
    if (this.isConnected && !this.#inTransaction) await this.run("SELECT 1");
  }

  async #sendCommit(): Promise<{ command: string }> {
    // Give up before the driver does. It would cancel the statement, which only ends the wait for a standby.
    const giveUp = setTimeout(() => this.disconnect(), (this.timeoutSeconds - 2) * 1000);
    this.warning = undefined;
    try {
      const result = await this.send((sender) => sender.unsafe("COMMIT"));
      // If an administrator cancels that wait, the commit succeeds with a warning, and a failover could lose it.
      if (this.warning) throw new StoreUnavailable(this.warning);
      return result;
    } catch (error) {
      throw error instanceof StoreUnavailable ? new OutcomeUnknown(error) : error;
    } finally {
      clearTimeout(giveUp);
      this.#inTransaction = false;
    }
  }
}

/** Repeats `work` while it meets a lock, for long enough that a silent holder is ended meanwhile. */
export function retryWhileLocked<Result>(work: () => Promise<Result>): Promise<Result> {
  return retryUntilUnlocked(work, (SILENCE_SECONDS + 3) * 1000);
}
