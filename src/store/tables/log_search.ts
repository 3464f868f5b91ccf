import type { Connection } from "../connection.ts";
import { type LogRow, SELECT_LOG } from "./log.ts";
import { BLOCK_ROWS, blockOf, blocksMentioning } from "./log_summaries.ts";
import { yieldToEventLoop } from "../queues/event_loop.ts";
import { responseIdPrefix } from "../response_id.ts";
import { allOf, oneOf, type Where, where } from "./where.ts";

const BLOCKS_PER_LOOKUP = 256;

/** A count reads no more than this, so that it stays quick. */
const BLOCKS_COUNTED = 64;

/** How long a search may hold the thread before it yields to the event loop. */
const YIELD_AFTER_MS = 2;

export interface LogFilter {
  /** Matches the caller as well as the user. */
  user?: string;
  address?: string;
  sinceMs?: number;
  /** Rows at exactly this time do not match. */
  untilMs?: number;
  refused?: boolean;
  /** A row matches if it has any of these events. */
  events?: readonly string[];
  /** Matches the whole detail, or the part before its first colon. This is quick only together with `events`. */
  topic?: string;
}

export interface Count {
  count: number;
  /** False if counting stopped early, so that there may be more rows. */
  isExact: boolean;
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

  async find(filter: LogFilter, page: LogPage): Promise<LogRow[]> {
    const found: LogRow[] = [];
    for await (const ids of this.#candidates(filter, page)) {
      const { sql, values } = matching(filter, ids);
      const order = `ORDER BY id ${page.order === "oldest" ? "ASC" : "DESC"} LIMIT ?`;
      found.push(
        ...await this.db.all<LogRow>(`${SELECT_LOG} WHERE ${sql} ${order}`, ...values, page.limit - found.length),
      );
      if (found.length >= page.limit) break;
    }
    return found;
  }

  async count(filter: LogFilter): Promise<Count> {
    let [count, blocksRead] = [0, 0];
    for await (const ids of this.#candidates(filter, { order: "newest" })) {
      if (++blocksRead > BLOCKS_COUNTED) return { count, isExact: false };
      const { sql, values } = matching(filter, ids);
      count += await this.db.value<number>(`SELECT count(*) FROM log WHERE ${sql}`, ...values);
    }
    return { count, isExact: true };
  }

  /** The ids of each block that may hold a match. */
  async *#candidates(filter: LogFilter, { order, pastId }: Omit<LogPage, "limit">): AsyncGenerator<IdRange> {
    let { first, last } = await this.#idsWithin(filter);
    if (order === "oldest") first = Math.max(first, (pastId ?? 0) + 1);
    else last = Math.min(last, (pastId ?? Infinity) - 1);
    if (first > last) return;

    const blocks = Array.from({ length: blockOf(last) - blockOf(first) + 1 }, (_, offset) => blockOf(first) + offset);
    if (order === "newest") blocks.reverse();
    const mention = { who: filter.user, address: filter.address, refused: filter.refused, events: filter.events };
    const shareThread = threadSharer();
    for (let at = 0; at < blocks.length; at += BLOCKS_PER_LOOKUP) {
      for (const block of await blocksMentioning(this.db, blocks.slice(at, at + BLOCKS_PER_LOOKUP), mention)) {
        yield { first: Math.max(first, block * BLOCK_ROWS), last: Math.min(last, (block + 1) * BLOCK_ROWS - 1) };
        await shareThread();
      }
      await shareThread();
    }
  }

  // Clocks get corrected, so ids and times grow together only roughly. A margin of one block at each end
  // allows for that.
  async #idsWithin({ sinceMs = 0, untilMs = Infinity }: LogFilter): Promise<IdRange> {
    const edge = async (end: "min" | "max", isBounded: boolean) => {
      if (!isBounded) return await this.db.value<number | null>(`SELECT ${end}(id) FROM log`);
      return await this.db.value<number | null>(
        `SELECT ${end}(id) FROM (SELECT id FROM log WHERE response_id >= ? AND response_id < ?
           ORDER BY response_id ${end === "min" ? "ASC" : "DESC"} LIMIT ${BLOCK_ROWS}) AS edge`,
        responseIdPrefix(sinceMs),
        responseIdPrefix(untilMs),
      );
    };
    const [first, last] = [await edge("min", sinceMs > 0), await edge("max", untilMs < Infinity)];
    return first === null || last === null ? { first: 1, last: 0 } : { first, last };
  }
}

function matching(filter: LogFilter, { first, last }: IdRange): Where {
  const { topic, refused } = filter;
  const beginning = `${topic}: `;
  return allOf(
    where({
      "id >= ?": first,
      "id <= ?": last,
      "? IN (user_id, caller)": filter.user,
      "address = ?": filter.address,
      "at_ms >= ?": filter.sinceMs,
      "at_ms < ?": filter.untilMs,
      [refused ? "code > ?" : "code = ?"]: refused === undefined ? undefined : 0,
    }),
    oneOf("event", filter.events),
    topic === undefined ? where({}) : {
      sql: "(detail = ? OR substr(detail, 1, CAST(? AS INTEGER)) = ?)",
      values: [topic, [...beginning].length, beginning],
    },
  );
}

function threadSharer(): () => Promise<void> {
  let sinceMs = performance.now();
  return async () => {
    if (performance.now() - sinceMs < YIELD_AFTER_MS) return;
    await yieldToEventLoop();
    sinceMs = performance.now();
  };
}
