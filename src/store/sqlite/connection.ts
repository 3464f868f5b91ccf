import { backup, DatabaseSync } from "node:sqlite";
import type { Connection, SqlValue } from "../connection.ts";
import { StoreDamaged, StoreFull, StoreLocked, StoreUnavailable } from "../errors.ts";
import { Statement } from "./statement.ts";

// Primary result codes: https://sqlite.org/rescode.html
const BUSY = 5;
const CLASS_BY_CODE: Record<number, typeof StoreUnavailable> = {
  7: StoreUnavailable, // NOMEM
  8: StoreUnavailable, // READONLY
  10: StoreUnavailable, // IOERR
  11: StoreDamaged, // CORRUPT
  13: StoreFull,
  14: StoreUnavailable, // CANTOPEN
  15: StoreUnavailable, // PROTOCOL
  26: StoreDamaged, // NOTADB
};

/** Sorts a driver error into our classes. A bug, such as a broken constraint, is returned as it is. */
function classify(error: unknown): unknown {
  if (!(error instanceof Error && "errcode" in error && typeof error.errcode === "number")) return error;
  const code = error.errcode & 0xff;
  if (code === BUSY) return new StoreLocked("the database is locked by another process", { cause: error });
  const Class = CLASS_BY_CODE[code];
  return Class ? new Class(error.message, { cause: error }) : error;
}

/** One SQLite connection. Calls finish before they return. */
export class SqliteConnection implements Connection, Disposable {
  readonly #db: DatabaseSync;
  readonly #statements = new Map<string, Statement>();
  /** The first damage that a statement has met. */
  damage: StoreDamaged | undefined;

  constructor(path: string, options: { readOnly?: boolean } = {}) {
    this.#db = new DatabaseSync(path, options);
  }

  get inTransaction(): boolean {
    return this.#db.isTransaction;
  }

  get<Row>(sql: string, ...values: SqlValue[]): Promise<Row | undefined> {
    return this.#attempt(sql, (statement) => statement.get<Row>(values));
  }

  all<Row>(sql: string, ...values: SqlValue[]): Promise<Row[]> {
    return this.#attempt(sql, (statement) => statement.all<Row>(values));
  }

  async value<Value>(sql: string, ...values: SqlValue[]): Promise<Value> {
    return Object.values(await this.get<object>(sql, ...values) ?? {})[0];
  }

  run(sql: string, ...values: SqlValue[]): Promise<number> {
    return this.#attempt(sql, (statement) => Number(statement.run(values).changes));
  }

  insert(sql: string, ...values: SqlValue[]): Promise<number> {
    return this.#attempt(sql, (statement) => Number(statement.run(values).lastInsertRowid));
  }

  /** The format number in the file's header. It returns no promise, so that a check before a query can use it. */
  userVersion(): number {
    return this.#use(
      "PRAGMA user_version",
      (statement) => Number(statement.get<{ user_version: number }>()?.user_version),
    );
  }

  /** Runs several statements. The driver gives their errors no code, so this is not for serving requests. */
  script(sql: string): void {
    this.#db.exec(sql);
  }

  /** A query's rows, `size` at a time. */
  *batches<Row>(sql: string, size: number): Generator<Row[]> {
    let batch: Row[] = [];
    for (const row of this.#db.prepare(sql).iterate()) {
      if (batch.push(row as Row) < size) continue;
      yield batch;
      batch = [];
    }
    if (batch.length > 0) yield batch;
  }

  /** Copies the database in one step, so that the copy is one snapshot. Others may go on writing. */
  async copyTo(path: string): Promise<void> {
    await backup(this.#db, path, { rate: 2 ** 31 - 1 });
  }

  [Symbol.dispose](): void {
    this.#db.close();
  }

  #attempt<Result>(sql: string, use: (statement: Statement) => Result): Promise<Result> {
    try {
      return Promise.resolve(this.#use(sql, use));
    } catch (error) {
      return Promise.reject(error);
    }
  }

  #use<Result>(sql: string, use: (statement: Statement) => Result): Result {
    try {
      let statement = this.#statements.get(sql);
      if (!statement) this.#statements.set(sql, statement = new Statement(this.#db.prepare(sql)));
      return use(statement);
    } catch (error) {
      const classified = classify(error);
      if (classified instanceof StoreDamaged) this.damage ??= classified;
      throw classified;
    }
  }
}
