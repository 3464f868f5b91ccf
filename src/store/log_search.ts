import { setImmediate as nextTurn } from "node:timers/promises";
import type { Connection } from "./connection.ts";
import { type LogRow, SELECT_LOG } from "./log.ts";
import { BLOCK_ROWS, blockOf, blocksMentioning } from "./log_summaries.ts";
import { responseIdPrefix } from "./response_id.ts";

const BLOCKS_PER_LOOKUP = 256;

/** How long a search may hold the thread before other requests get a turn. */
const TURN_MS = 2;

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

/** Searches the log by reading only the blocks that mention what is wanted. */
export class LogSearch {
  constructor(private readonly db: Connection) {}

  async find(filter: LogFilter, { order, pastId, limit }: LogPage): Promise<LogRow[]> {
    let { first, last } = await this.#idsWithin(filter);
    if (order === "oldest") first = Math.max(first, (pastId ?? 0) + 1);
    else last = Math.min(last, (pastId ?? Infinity) - 1);
    if (first > last) return [];

    const blocks = Array.from({ length: blockOf(last) - blockOf(first) + 1 }, (_, offset) => blockOf(first) + offset);
    if (order === "newest") blocks.reverse();
    const mention = { who: filter.user, address: filter.address, refused: filter.refused };
    const shareThread = threadSharer();
    const found: LogRow[] = [];
    for (let at = 0; at < blocks.length; at += BLOCKS_PER_LOOKUP) {
      for (const block of await blocksMentioning(this.db, blocks.slice(at, at + BLOCKS_PER_LOOKUP), mention)) {
        const ids = { first: Math.max(first, block * BLOCK_ROWS), last: Math.min(last, (block + 1) * BLOCK_ROWS - 1) };
        found.push(...await this.#read(ids, filter, { order, limit: limit - found.length }));
        if (found.length >= limit) return found;
        await shareThread();
      }
      await shareThread();
    }
    return found;
  }

  // Ids and times grow together only roughly, as clocks get corrected. A block's worth of rows at each end covers that.
  async #idsWithin({ sinceMs = 0, untilMs = Infinity }: LogFilter): Promise<IdRange> {
    const edge = (direction: string) =>
      `SELECT id FROM log WHERE response_id >= ?1 AND response_id < ?2 ORDER BY response_id ${direction} LIMIT ${BLOCK_ROWS}`;
    const range = await this.db.get<IdRange>(
      `SELECT iif(?3, (SELECT min(id) FROM (${edge("ASC")})), (SELECT min(id) FROM log)) AS first,
              iif(?4, (SELECT max(id) FROM (${edge("DESC")})), (SELECT max(id) FROM log)) AS last
       WHERE first IS NOT NULL AND last IS NOT NULL`,
      responseIdPrefix(sinceMs),
      responseIdPrefix(untilMs),
      Number(sinceMs > 0),
      Number(untilMs < Infinity),
    );
    return range ?? { first: 1, last: 0 };
  }

  #read({ first, last }: IdRange, filter: LogFilter, { order, limit }: LogPage): Promise<LogRow[]> {
    const { user = null, address = null, sinceMs = -Infinity, untilMs = Infinity, refused } = filter;
    return this.db.all(
      `${SELECT_LOG} WHERE id BETWEEN ?1 AND ?2 AND (?3 IS NULL OR user_id = ?3 OR caller = ?3)
         AND (?4 IS NULL OR address = ?4) AND at_ms >= ?5 AND at_ms < ?6
         AND code ${refused === undefined ? ">=" : refused ? ">" : "="} 0
       ORDER BY id ${order === "oldest" ? "ASC" : "DESC"} LIMIT ?7`,
      first,
      last,
      user,
      address,
      sinceMs,
      untilMs,
      limit,
    );
  }
}

function threadSharer(): () => Promise<void> {
  let sinceMs = performance.now();
  return async () => {
    if (performance.now() - sinceMs < TURN_MS) return;
    await nextTurn();
    sinceMs = performance.now();
  };
}
