import { StoreLocked, StoreUnreachable } from "../errors.ts";
import { connectToPrimary, type Link } from "./connect.ts";
import { type PoolOptions, PostgresConnection, type Statement } from "./connection.ts";
import { isFromServer, throwClassified } from "./driver_errors.ts";
import { END_SILENT_SESSIONS, PRESENCE_LOCK, SILENCE_SECONDS } from "./locks.ts";
import { refuseSharedSessions } from "./pooler.ts";

/** One statement of a backup, a restore or an upgrade may have a whole table to go through. */
const MAINTENANCE_SECONDS = 30 * 60;

/** Our sessions send something every second, so one that is idle for this long has lost its node. */
const IDLE_SECONDS = 60;

/** After a failure to connect, requests get the same error for this long, and do not each try again. */
const RECONNECT_PAUSE_MS = 100;

export interface SessionOptions {
  /** For a backup, a restore or an upgrade. It may take long, and does not count as a user of the database. */
  isMaintenance?: boolean;
  /** Skips the check of a pooler's mode, which needs a second connection. One session of each node makes it. */
  trustsPooler?: boolean;
  /** Further SQL for each new connection. */
  settings?: string;
}

/**
 * One connection to the primary, with our settings. Only `connect` makes it, also after a break: a statement that
 * reconnected by itself could run outside the transaction that it was meant for.
 */
export class Session extends PostgresConnection implements AsyncDisposable {
  /** How long one statement may take. */
  protected readonly timeoutSeconds: number;
  /** The latest warning from the server. */
  protected warning: string | undefined;
  readonly #disposed = new AbortController();
  #link: Link | undefined;
  #connecting: Promise<void> | undefined;
  #failure: { error: unknown; atMs: number } | undefined;

  constructor(private readonly url: string, private readonly options: SessionOptions = {}) {
    super();
    this.timeoutSeconds = options.isMaintenance ? MAINTENANCE_SECONDS : SILENCE_SECONDS;
  }

  get isConnected(): boolean {
    return this.#link !== undefined;
  }

  /** Does nothing if it is connected. Throws a StoreLocked during a restore or an upgrade. */
  async connect(): Promise<void> {
    if (this.#link) return;
    const failure = this.#failure;
    if (failure && performance.now() - failure.atMs < RECONNECT_PAUSE_MS) throw failure.error;
    try {
      await (this.#connecting ??= this.#connect().finally(() => this.#connecting = undefined));
    } catch (error) {
      this.#failure = { error, atMs: performance.now() };
      throw error;
    }
  }

  /** The server rolls back a transaction that is left open. */
  async disconnect(): Promise<void> {
    const link = this.#link;
    this.#link = undefined;
    await link?.close();
  }

  send<Result>(statement: Statement<Result>): Promise<Result> {
    const link = this.#link;
    if (!link) return Promise.reject(new StoreUnreachable("the connection to the database was lost"));
    return statement(link.connection).catch((error) => this.#fail(link, error));
  }

  /** Closes it for good, at once. */
  async [Symbol.asyncDispose](): Promise<void> {
    this.#disposed.abort(new StoreUnreachable("the connection to the database was closed, because we are stopping"));
    await this.disconnect();
  }

  #fail(link: Link, driverError: Error): never {
    try {
      throwClassified(driverError);
    } catch (error) {
      // The driver closes a broken connection itself. But a session that is read-only, for one, stays so until it ends.
      const isUnusable = error instanceof StoreUnreachable && isFromServer(driverError);
      if (isUnusable && this.#link === link) this.disconnect();
      throw error;
    }
  }

  async #connect(): Promise<void> {
    let link: Link | undefined = undefined;
    link = await this.#newLink({
      onclose: () => this.#link === link && this.disconnect(),
      onnotice: ({ severity, message }) => severity === "WARNING" && (this.warning = message),
    });
    try {
      if (link.isPooled && !this.options.trustsPooler) {
        const second = await this.#newLink();
        await refuseSharedSessions(link, second).finally(second.close);
      }
      await link.connection.unsafe(this.#settings()).catch(throwClassified);
      if (!this.options.isMaintenance) await announcePresence(link);
      this.#link = link;
    } catch (error) {
      await link.close();
      throw error;
    }
  }

  #newLink(handlers: PoolOptions = {}): Promise<Link> {
    const options = {
      ...handlers,
      query_timeout: this.timeoutSeconds,
      keep_alive: SILENCE_SECONDS,
      connection: { application_name: this.options.isMaintenance ? "portal-ws maintenance" : "portal-ws" },
    };
    return connectToPrimary(this.url, options, this.#disposed.signal);
  }

  /** These are not sent at login, because PgBouncer refuses login parameters that it does not know. */
  #settings(): string {
    return `
      -- A prepared statement keeps its plan, and one made while a table was empty would go on reading all of it.
      SET enable_seqscan = off;
      SET jit = off;
      SET client_min_messages = warning;
      -- The server must clear away the sessions of a node that has vanished.
      SET idle_in_transaction_session_timeout = '${this.timeoutSeconds}s';
      SET idle_session_timeout = '${Math.max(IDLE_SECONDS, this.timeoutSeconds)}s';
      SET tcp_keepalives_idle = ${SILENCE_SECONDS};
      SET tcp_keepalives_interval = ${SILENCE_SECONDS};
      ${this.options.settings ?? ""}`;
  }
}

async function announcePresence({ connection }: Link): Promise<void> {
  const run = (sql: string) => connection.unsafe(sql).catch(throwClassified);
  const [row] = await run(`SELECT pg_try_advisory_lock_shared(${PRESENCE_LOCK}) AS granted`);
  if (row?.granted) return;
  await run(END_SILENT_SESSIONS);
  throw new StoreLocked("a restore or an upgrade is running");
}
