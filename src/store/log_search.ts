import { setImmediate as nextTurn } from "node:timers/promises";
import type { Connection } from "./connection.ts";
import { type LogRow, SELECT_LOG } from "./log.ts";
import { responseIdPrefix } from "./response_id.ts";

/** The rows in one `block` of the log table. */
const BLOCK_ROWS = 2 ** 11;

/** The rows searched before other requests get a turn. */
const SLICE_ROWS = 64 * BLOCK_ROWS;

export interface LogFilter {
  /** Matches the caller as well as the user. */
  user?: string;
  address?: string;
  sinceMs?: number;
  /** Exclusive. */
  untilMs?: number;
  refused?: boolean;
}

export interface LogPage {
  order: "newest" | "oldest";
  /** Continues past the row with this `id`. */
  pastId?: number;
  limit: number;
}

type IdRange = { first: number; last: number };

/** An index, and the columns that must match in it. Without an index, rows are read in order. */
type Lookup = { index?: string; match: Record<string, string | undefined> };

function lookupsFor({ user, address, refused }: LogFilter): Lookup[] {
  if (user !== undefined) {
    return [
      { index: "log_by_user", match: { user_id: user, address } },
      { index: "log_by_caller", match: { caller: user, address } },
    ];
  }
  if (address !== undefined) return [{ index: "log_by_address", match: { address } }];
  return [{ index: refused ? "log_refusals" : undefined, match: {} }];
}

function blocksOf({ first, last }: IdRange): number[] {
  const [from, to] = [Math.floor(first / BLOCK_ROWS), Math.floor(last / BLOCK_ROWS)];
  return Array.from({ length: to - from + 1 }, (_, offset) => from + offset);
}

/** Searches the log a slice at a time, so that no search holds the thread for long. */
export class LogSearch {
  constructor(private readonly db: Connection) {}

  async find(filter: LogFilter, page: LogPage): Promise<LogRow[]> {
    const oldestFirst = page.order === "oldest";
    let { first, last } = await this.#idsWithin(filter);
    if (page.pastId !== undefined) {
      if (oldestFirst) first = Math.max(first, page.pastId + 1);
      else last = Math.min(last, page.pastId - 1);
    }

    const found = new Map<number, LogRow>();
    for (let searched = 0; searched <= last - first && found.size < page.limit; searched += SLICE_ROWS) {
      if (searched > 0) await nextTurn();
      const slice = oldestFirst
        ? { first: first + searched, last: Math.min(last, first + searched + SLICE_ROWS - 1) }
        : { first: Math.max(first, last - searched - SLICE_ROWS + 1), last: last - searched };
      for (const lookup of lookupsFor(filter)) {
        for (const row of await this.#search(slice, lookup, filter, page)) found.set(row.id, row);
      }
    }
    return [...found.values()].sort((a, b) => oldestFirst ? a.id - b.id : b.id - a.id).slice(0, page.limit);
  }

  // Ids and times grow together only roughly, as clocks get corrected. A block's worth of rows at each end covers that.
  async #idsWithin({ sinceMs = 0, untilMs = Infinity }: LogFilter): Promise<IdRange> {
    const edge = (direction: string) =>
      `SELECT id FROM log WHERE response_id >= ?1 AND response_id < ?2 ORDER BY response_id ${direction} LIMIT ?3`;
    const range = await this.db.get<IdRange>(
      `SELECT iif(?4, (SELECT min(id) FROM (${edge("ASC")})), (SELECT min(id) FROM log)) AS first,
              iif(?5, (SELECT max(id) FROM (${edge("DESC")})), (SELECT max(id) FROM log)) AS last
       WHERE first IS NOT NULL AND last IS NOT NULL`,
      responseIdPrefix(sinceMs),
      responseIdPrefix(untilMs),
      BLOCK_ROWS,
      Number(sinceMs > 0),
      Number(untilMs < Infinity),
    );
    return range ?? { first: 1, last: 0 };
  }

  #search(slice: IdRange, { index, match }: Lookup, filter: LogFilter, page: LogPage): Promise<LogRow[]> {
    const { sinceMs = -Infinity, untilMs = Infinity, refused } = filter;
    const direction = page.order === "oldest" ? "ASC" : "DESC";
    const matched = Object.entries(match).filter((column): column is [string, string] => column[1] !== undefined);
    const conditions = [
      "id BETWEEN ? AND ? AND at_ms >= ? AND at_ms < ?",
      // Naming both outcomes lets SQLite seek past that column of an index. The partial index needs `code > 0`.
      refused === undefined ? "refused IN (0, 1)" : refused ? "refused = 1 AND code > 0" : "refused = 0",
      ...matched.map(([column]) => `${column} = ?`),
      ...index ? ["block IN (SELECT value FROM json_each(?))"] : [],
    ];
    return this.db.all(
      `${SELECT_LOG} WHERE id IN (
         SELECT id FROM log ${index ? `INDEXED BY ${index}` : "NOT INDEXED"} WHERE ${conditions.join(" AND ")}
         ORDER BY ${index ? `block ${direction},` : ""} id ${direction} LIMIT ?)`,
      slice.first,
      slice.last,
      sinceMs,
      untilMs,
      ...matched.map(([, value]) => value),
      ...index ? [JSON.stringify(blocksOf(slice))] : [],
      page.limit,
    );
  }
}
