// Runs an operator's own query on some other PostgreSQL database, for a method that returns records.
import type { Buffer } from "node:buffer";
import postgres from "postgres";
import { createPool } from "./connection.ts";

const TYPES = {
  "bool": 16,
  "int8": 20,
  "text": 25,
  "text[]": 1009,
  "date": 1082,
  "timestamptz": 1184,
  "numeric": 1700,
};

/** The driver parses `bool`, and arrays of whole numbers, text and `numeric`. All else stays text, with every digit. */
const PARSED_TYPES = [16, 1005, 1007, 1009, 1014, 1015, 1016, 1231];

/** The usual types of text, numbers and dates. */
const COMMON_TYPES = [20, 21, 23, 25, 1042, 1043, 1082, 1114, 1184, 1700];

/** This also keeps the driver from sending a time through `Date`, which stops at milliseconds. */
const AS_TEXT = { to: TYPES.text, from: COMMON_TYPES, serialize: String, parse: String };

const parserOf = ({ type, parser }: { type: number; parser?: (text: string) => unknown }) =>
  PARSED_TYPES.includes(type) || COMMON_TYPES.includes(type) ? parser : null;

/** Each fetch is sized by the rows of the one before, so that large rows do not fill the memory. */
const FETCH = { firstRows: 16, maxRows: 2000, maxLength: 4 * 1024 * 1024 };
const ROWS_PER_BATCH = 100;

const EXTENDED_PROTOCOL = { prepare: false, simple: false };

export interface Parameter {
  type: keyof typeof TYPES;
  value: string | readonly string[] | null;
}

export interface ReadOnlyQuery {
  text: string;
  parameters: readonly Parameter[];
  zone: string;
  /** For connecting and for all the rows together. */
  timeoutMs: number;
  /** Makes the text of a cell from its UTF-8 bytes. */
  decode(bytes: Buffer, start: number, end: number): string;
}

export interface Rows {
  columns: string[];
  rows: unknown[][];
  /** For each row, about as many characters as it would take in a file. */
  lengths: number[];
}

export class QueryFailed extends Error {
  constructor(readonly reason: "refused" | "unreachable" | "timeout", message: string) {
    super(message);
  }
}

/** Yields the rows a few at a time, as lists of cells. It uses a connection of its own, and commits nothing. */
export async function* runReadOnly(
  url: string,
  { text, parameters, zone, timeoutMs, decode }: ReadOnlyQuery,
): AsyncGenerator<Rows> {
  let pool: postgres.Sql | undefined;
  const stop = new AbortController();
  const timer = setTimeout(() => stop.abort(), timeoutMs);
  const { signal } = stop;
  try {
    pool = createPool(url, { max: 1, types: { asText: { ...AS_TEXT, decode } } });
    const sql = await pool.reserve().signal(signal);
    await sql`BEGIN READ ONLY`.signal(signal);
    // By default, a cursor is planned for a tenth of its rows.
    await sql`
      SELECT set_config('statement_timeout', ${String(timeoutMs)}, true), set_config('TimeZone', ${zone}, true),
        set_config('DateStyle', 'ISO', true), set_config('cursor_tuple_fraction', '1', true)
    `.signal(signal);

    // A cursor takes only a query, and the extended protocol only one statement, so the text cannot commit.
    const values = parameters.map(({ type, value }) => sql.typed(bindable(type, value), TYPES[type]));
    const declare = `DECLARE records NO SCROLL CURSOR FOR ${text}`;
    await sql.unsafe(declare, values as postgres.ParameterOrJSON<never>[], EXTENDED_PROTOCOL).signal(signal);

    yield* fetchAll(sql, signal);
  } catch (error) {
    const { message, code } = error as Error & { code?: string };
    if (signal.aborted) throw new QueryFailed("timeout", message);
    throw new QueryFailed(error instanceof postgres.PostgresError ? "refused" : "unreachable", message || String(code));
  } finally {
    clearTimeout(timer);
    await pool?.end({ timeout: 0 });
  }
}

async function* fetchAll(sql: postgres.ReservedSql, signal: AbortSignal): AsyncGenerator<Rows> {
  const fetchRows = (count: number) => {
    const rows = Promise.resolve(sql.unsafe(`FETCH ${count} FROM records`).values().parsers(parserOf).signal(signal));
    rows.catch(() => "it is awaited below, unless the caller has stopped reading");
    return rows;
  };
  let rows = await fetchRows(FETCH.firstRows);
  const columns = rows.columns.map(({ name }) => name);
  yield { columns, rows: [], lengths: [] }; // The columns are checked even if there are no rows.
  while (rows.length > 0) {
    const lengths = rows.map(lengthOf);
    // The database works on the next rows while the caller handles these.
    const next = fetchRows(Math.min(FETCH.maxRows, Math.ceil(FETCH.maxLength / Math.max(...lengths))));
    for (let start = 0; start < rows.length; start += ROWS_PER_BATCH) {
      const end = start + ROWS_PER_BATCH;
      yield { columns, rows: rows.slice(start, end), lengths: lengths.slice(start, end) };
    }
    rows = await next;
  }
}

function lengthOf(row: readonly unknown[]): number {
  let length = row.length;
  for (const cell of row) length += typeof cell === "string" ? cell.length : String(cell).length;
  return length;
}

function bindable(type: Parameter["type"], value: Parameter["value"]): unknown {
  return type === "bool" && value !== null ? value === "true" : value;
}
