import postgres from "postgres";
import type { Connection, SqlValue } from "../connection.ts";
import { driverUrl } from "./driver_url.ts";

export { throwClassified } from "./driver_errors.ts";

export type Pool = postgres.Sql;
export type PoolOptions = postgres.Options<Record<string, postgres.PostgresType>>;

type Sender = Pick<Pool, "unsafe" | "typed">;

/** Sends one statement on the connection that it is given. */
export type Statement<Result> = (sender: Sender) => Promise<Result>;

export const TYPES = { bytea: 17, int8: 20, text: 25, float8: 701 };

/** Small enough that a batch crosses even a slow link before its session is taken for silent. */
export const ROWS_PER_BATCH = 500;

/**
 * A pool for any PostgreSQL database, with none of the store's session settings. It connects when it is first used,
 * and again after a connection breaks. `options` are the driver's, and win over the URL.
 */
export function createPool(url: string, options: PoolOptions = {}): Pool {
  return postgres(driverUrl(url), {
    cancel_timeout: 1,
    backoff: () => 0.1,
    onnotice: () => {},
    ...options,
    connection: { application_name: "portal-ws", ...options.connection },
  });
}

/** Runs our SQL, which is written as for SQLite, on PostgreSQL. */
export abstract class PostgresConnection implements Connection {
  abstract send<Result>(statement: Statement<Result>): Promise<Result>;

  async get<Row>(sql: string, ...values: SqlValue[]): Promise<Row | undefined> {
    return (await this.#query(sql, values))[0] as Row | undefined;
  }

  async all<Row>(sql: string, ...values: SqlValue[]): Promise<Row[]> {
    return [...await this.#query(sql, values)] as Row[];
  }

  async value<Value>(sql: string, ...values: SqlValue[]): Promise<Value> {
    return Object.values(await this.get<object>(sql, ...values) ?? {})[0];
  }

  async run(sql: string, ...values: SqlValue[]): Promise<number> {
    return (await this.#query(sql, values)).count;
  }

  insert(sql: string, ...values: SqlValue[]): Promise<number> {
    return this.value(`${sql} RETURNING id`, ...values);
  }

  /** Runs several statements, in PostgreSQL's own dialect. */
  async script(sql: string): Promise<void> {
    await this.send((sender) => sender.unsafe(sql));
  }

  /** Yields a query's rows in batches, each row as a list of values. A transaction must be open. */
  async *batches(sql: string): AsyncGenerator<SqlValue[][]> {
    await this.script(`DECLARE batches NO SCROLL CURSOR FOR ${sql}`);
    while (true) {
      const rows = await this.send((sender) => sender.unsafe(`FETCH ${ROWS_PER_BATCH} FROM batches`).values());
      if (rows.length === 0) break;
      yield rows;
    }
    await this.script("CLOSE batches");
  }

  #query(sql: string, values: SqlValue[]): Promise<postgres.RowList<postgres.Row[]>> {
    const text = translations.getOrInsertComputed(sql, translate);
    return this.send((sender) => {
      const parameters = values.map((value) => typed(sender, value));
      return sender.unsafe(text, parameters as postgres.ParameterOrJSON<never>[], PREPARED);
    });
  }
}

const PREPARED = { prepare: true, simple: false };

const translations = new Map<string, string>();

/** Turns `?` into `$1`, and quotes aliases in camel case, which PostgreSQL would otherwise put in lower case. */
function translate(sql: string): string {
  let highest = 0;
  const numbered = sql.replace(/\?(\d*)/g, (_, given) => {
    const number = Number(given) || highest + 1;
    highest = Math.max(highest, number);
    return `$${number}`;
  });
  return numbered.replace(/ AS ([a-z]+[A-Z]\w*)/g, ' AS "$1"');
}

/** Sends each value with its own type, as SQLite does. The server would otherwise guess it from the statement. */
function typed(sender: Sender, value: SqlValue): unknown {
  if (value === null) return null;
  // PostgreSQL's text cannot hold a NUL, and a search for one should find nothing, not fail.
  if (typeof value === "string") return sender.typed(value.replaceAll("\0", "\ufffd"), TYPES.text);
  if (typeof value === "number") return sender.typed(value, Number.isSafeInteger(value) ? TYPES.int8 : TYPES.float8);
  return sender.typed(value, TYPES.bytea);
}
