import type { Connection } from "../connection.ts";
import {
  BLOCK_ROWS,
  blockOf,
  listMentions,
  purgeSummaries,
  summarizeBlock,
  talliesSince,
  type Tally,
} from "./log_summaries.ts";
import { responseIdPrefix } from "../response_id.ts";

export interface LogEntry {
  responseId: string;
  atMs: number;
  event: string;
  code: number;
  caller: string | null;
  userId: string | null;
  address: string | null;
  detail: string;
  /** This and `keysExpireAtMs` are set if the request issued keys. */
  keyCount: number | null;
  keysExpireAtMs: number | null;
  /** This and `keyNo` are set if the row is about keys that an earlier request issued. */
  issuedBy: string | null;
  keyNo: number | null;
}

export interface LogRow extends LogEntry {
  /** Grows in the order of commits. */
  id: number;
}

export const SELECT_LOG = `SELECT id, response_id AS responseId, at_ms AS atMs, event, code, caller, user_id AS userId,
  address, detail, key_count AS keyCount, keys_expire_at_ms AS keysExpireAtMs, issued_by AS issuedBy, key_no AS keyNo
  FROM log`;

export class LogTable {
  constructor(private readonly db: Connection) {}

  async append(entry: LogEntry, anonymousNo: number | null = null): Promise<void> {
    const id = await this.db.insert(
      `INSERT INTO log (response_id, at_ms, event, code, caller, user_id, address, detail, key_count, keys_expire_at_ms,
         issued_by, key_no, anonymous_no) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`,
      entry.responseId,
      entry.atMs,
      entry.event,
      entry.code,
      entry.caller,
      entry.userId,
      entry.address,
      entry.detail,
      entry.keyCount,
      entry.keysExpireAtMs,
      entry.issuedBy,
      entry.keyNo,
      anonymousNo,
    );
    if ((id + 1) % BLOCK_ROWS === 0) await summarizeBlock(this.db, blockOf(id));
  }

  /** Appends the row of an unauthenticated request, and keeps only the latest `cap` of those. */
  async appendAnonymous(entry: LogEntry, cap: number): Promise<void> {
    // With max(), a plan that PostgreSQL made while the log was small would go on reading the whole index.
    const latest = await this.db.get<{ number: number }>(
      "SELECT anonymous_no AS number FROM log WHERE anonymous_no IS NOT NULL ORDER BY anonymous_no DESC LIMIT 1",
    );
    const number = (latest?.number ?? 0) + 1;
    await this.append(entry, number);
    const dropped = await this.db.all<{ id: number }>(
      "DELETE FROM log WHERE anonymous_no <= ? RETURNING id",
      number - cap,
    );
    if (dropped.length === 0) return;

    // When a block loses its last anonymous row, we shrink its summary too. Otherwise a flood would fill
    // the disk with summaries.
    const oldestId = await this.db.value<number>(
      "SELECT id FROM log WHERE anonymous_no IS NOT NULL ORDER BY anonymous_no LIMIT 1",
    );
    for (const block of new Set(dropped.map(({ id }) => blockOf(id)))) {
      if (block < blockOf(oldestId)) await listMentions(this.db, block);
    }
  }

  get(responseId: string): Promise<LogRow | undefined> {
    return this.db.get(`${SELECT_LOG} WHERE response_id = ?`, responseId);
  }

  /** The ids of the rows that were made in this millisecond. */
  async idsAt(atMs: number): Promise<string[]> {
    const rows = await this.db.all<{ responseId: string }>(
      "SELECT response_id AS responseId FROM log WHERE response_id >= ? AND response_id < ? ORDER BY id",
      responseIdPrefix(atMs),
      responseIdPrefix(atMs + 1),
    );
    return rows.map(({ responseId }) => responseId);
  }

  /** What became of one request's keys, oldest first: every use and revocation, and the latest `refusals`. */
  aboutKeysOf(responseId: string, refusals: number): Promise<LogRow[]> {
    return this.db.all(
      `${SELECT_LOG} WHERE issued_by = ?1 AND
         (code = 0 OR id IN (SELECT id FROM log WHERE issued_by = ?1 AND code > 0 ORDER BY id DESC LIMIT ?2))
       ORDER BY id`,
      responseId,
      refusals,
    );
  }

  /**
   * Counts the rows by hour, event and code, from the hour that holds `sinceMs`. The same three may be
   * listed twice.
   */
  tallies(sinceMs: number): Promise<Tally[]> {
    return talliesSince(this.db, sinceMs);
  }

  /**
   * Deletes up to `limit` old rows. A row with an old time that follows a recent row is kept, since it was
   * written while the clock was behind. The last row is kept too, so that its id is not used again.
   */
  async purge(beforeMs: number, limit: number): Promise<number> {
    const deleted = await this.db.run(
      `DELETE FROM log WHERE id IN (
         SELECT id FROM log WHERE response_id < ?1 AND id < coalesce(
           (SELECT id FROM log WHERE response_id >= ?1 ORDER BY response_id LIMIT 1), (SELECT max(id) FROM log))
         ORDER BY response_id LIMIT ?2)`,
      responseIdPrefix(beforeMs),
      limit,
    );
    return Math.max(deleted, await purgeSummaries(this.db, beforeMs, limit));
  }
}
