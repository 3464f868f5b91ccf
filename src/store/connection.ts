export type SqlValue = string | number | Uint8Array | null;

/**
 * What the queries run on, whichever database it is. Parameters are `?` or `?N`. Statements are prepared once, so
 * values must go in parameters.
 */
export interface Connection {
  get<Row>(sql: string, ...values: SqlValue[]): Promise<Row | undefined>;
  all<Row>(sql: string, ...values: SqlValue[]): Promise<Row[]>;
  /** The first column of the first row, for a query that always has one. */
  value<Value>(sql: string, ...values: SqlValue[]): Promise<Value>;
  /** Resolves to the number of rows changed. */
  run(sql: string, ...values: SqlValue[]): Promise<number>;
  /** Resolves to the new row's id. */
  insert(sql: string, ...values: SqlValue[]): Promise<number>;
}

/** The connection that writes. Across all processes, only one writer at a time has a transaction open. */
export interface Writer extends Connection {
  /** Throws a StoreLocked if another process holds the write lock. */
  begin(): Promise<void>;
  /** Resolves once the changes are on disk. Throws an OutcomeUnknown if it failed but may have stored them. */
  commit(): Promise<void>;
  /** Does nothing if no transaction is open. */
  rollBack(): Promise<void>;
}

/** All that differs between SQLite and PostgreSQL. */
export interface Database extends AsyncDisposable {
  reader: Connection;
  writer: Writer;
  /** Whether servers on several machines may use it. */
  isShared: boolean;
  /** The secret behind the stored hashes of keys. Undefined if it was not asked for. */
  keySecret: string | undefined;
  /** Set if opening it has started a new installation on PostgreSQL. It names the schema and the database. */
  createdIn?: string;
  /** The time of day that all its users go by. */
  now(): number;
  /** Runs several reads, at less cost than each would have alone. */
  together(reads: () => Promise<unknown>): Promise<void>;
  /** Throws if it is known to be unusable. Cheap enough for every query. */
  checkQuickly(): void;
  /** Like `checkQuickly`, but also makes the checks that cost too much for every query. */
  checkThoroughly(): void;
  /** For a database that would otherwise sync on the calling thread. It holds from the next transaction. */
  syncInBackground?(): void;
  /** Makes everything that waits for a database server fail at once, now and from now on. */
  abandon?(): Promise<void>;
}

/** Where the data is. */
export interface Location {
  folder: string;
  /** A PostgreSQL URL. Without one, the database is a file in the folder. */
  database?: string;
}
