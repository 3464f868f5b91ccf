// What is kept about each full block of log rows, so that searches and the overview need not read them all.
import { HOUR_MS } from "../../text/time.ts";
import type { Connection } from "../connection.ts";
import { allOf, oneOf, where } from "./where.ts";

/** The number of rows in a block. It is part of the stored format, so it must not change. */
export const BLOCK_ROWS = 1024;

export const blockOf = (id: number): number => Math.floor(id / BLOCK_ROWS);

/** How many rows had one event and code in one hour. */
export interface Tally {
  hourStartMs: number;
  event: string;
  code: number;
  count: number;
}

/** What a block must mention to be worth reading. */
export interface Mention {
  who?: string;
  address?: string;
  refused?: boolean;
  /** A block matches if it mentions any of these events. */
  events?: readonly string[];
}

const TALLY = `SELECT at_ms / ${HOUR_MS} AS hour, event, code, count(*) AS count FROM log`;

/** To be called once, when the block's last row has been added. */
export async function summarizeBlock(db: Connection, block: number): Promise<void> {
  await listMentions(db, block);
  await db.run(
    `INSERT INTO log_tallies ${TALLY} WHERE id >= ?1 AND id < ?1 + ${BLOCK_ROWS} GROUP BY 1, 2, 3
     ON CONFLICT (hour, event, code) DO UPDATE SET count = log_tallies.count + excluded.count`,
    block * BLOCK_ROWS,
  );
}

/**
 * Records the users, addresses and events that a full block mentions. Call it again after deleting rows of
 * the block.
 */
export async function listMentions(db: Connection, block: number): Promise<void> {
  await db.run("DELETE FROM log_mentions WHERE block = ?", block);
  await db.run(
    `WITH seen AS (SELECT DISTINCT caller, user_id, coalesce(address, '') AS address,
         CASE WHEN code > 0 THEN 1 ELSE 0 END AS refused, event
       FROM log WHERE id >= ?2 AND id < ?2 + ${BLOCK_ROWS})
     INSERT INTO log_mentions SELECT ?1, * FROM (
       SELECT '', address, refused, event FROM seen
       UNION SELECT '', '', refused, event FROM seen
       UNION SELECT caller, address, refused, event FROM seen WHERE caller IS NOT NULL
       UNION SELECT user_id, address, refused, event FROM seen WHERE user_id IS NOT NULL) AS mentions`,
    block,
    block * BLOCK_ROWS,
  );
}

/**
 * Picks the blocks that may hold a match, and keeps their order. `blocks` must be consecutive. The log's
 * last block has no summary yet, so it always counts as a possible match.
 */
export async function blocksMentioning(
  db: Connection,
  blocks: number[],
  { who = "", address, refused, events }: Mention,
): Promise<number[]> {
  const wanted = allOf(
    where({
      "who = ?": who,
      "address = ?": address ?? (who === "" ? "" : undefined), // An empty `who` or `address` stands for any.
      "refused = ?": refused === undefined ? undefined : Number(refused),
    }),
    oneOf("event", events && [...events, ""]), // A block from format 1 may hold any event.
  );
  const rows = await db.all<{ number: number }>(
    `WITH RECURSIVE blocks (number) AS (SELECT CAST(? AS BIGINT) UNION ALL SELECT number + 1 FROM blocks WHERE number < ?)
     SELECT number FROM blocks WHERE number >= (SELECT (max(id) + 1) / ${BLOCK_ROWS} FROM log)
       OR (SELECT 1 FROM log_mentions WHERE block = number AND ${wanted.sql} LIMIT 1) IS NOT NULL`,
    Math.min(...blocks),
    Math.max(...blocks),
    ...wanted.values,
  );
  const found = new Set(rows.map(({ number }) => number));
  return blocks.filter((block) => found.has(block));
}

export function talliesSince(db: Connection, sinceMs: number): Promise<Tally[]> {
  return db.all(
    `SELECT hour * ${HOUR_MS} AS hourStartMs, event, code, count FROM (
       SELECT * FROM log_tallies
       UNION ALL ${TALLY} WHERE id >= (SELECT (max(id) + 1) / ${BLOCK_ROWS} * ${BLOCK_ROWS} FROM log) GROUP BY 1, 2, 3
     ) AS tallies WHERE hour >= ?`,
    Math.floor(sinceMs / HOUR_MS),
  );
}

/** Deletes old tallies, and up to `limit` mentions from blocks whose rows are all gone. */
export async function purgeSummaries(db: Connection, beforeMs: number, limit: number): Promise<number> {
  await db.run("DELETE FROM log_tallies WHERE hour < ?", Math.floor(beforeMs / HOUR_MS));
  return await db.run(
    `DELETE FROM log_mentions WHERE (block, who, address, refused, event) IN (
       SELECT * FROM log_mentions WHERE block < (SELECT min(id) / ${BLOCK_ROWS} FROM log) LIMIT ?)`,
    limit,
  );
}
