import type { Connection } from "./connection.ts";
import { responseIdPrefix } from "./response_id.ts";

const HOUR_MS = 3_600_000;

export interface LogEntry {
  responseId: string;
  atMs: number;
  event: string;
  code: number;
  caller: string | null;
  userId: string | null;
  address: string | null;
  detail: string;
  /** With the next field: set if this request issued keys. */
  keyCount: number | null;
  keysExpireAtMs: number | null;
  /** With the next field: set if this row is about keys that an earlier request issued. */
  issuedBy: string | null;
  keyNo: number | null;
}

export interface LogRow extends LogEntry {
  /** Grows in the order of commits. */
  id: number;
}

/** How many rows had one event and code in one hour. */
export interface Tally {
  hourStartMs: number;
  event: string;
  code: number;
  count: number;
}

export const SELECT_LOG = `SELECT id, response_id AS responseId, at_ms AS atMs, event, code, caller, user_id AS userId,
  address, detail, key_count AS keyCount, keys_expire_at_ms AS keysExpireAtMs, issued_by AS issuedBy, key_no AS keyNo
  FROM log`;

export class LogTable {
  constructor(private readonly db: Connection) {}

  async append(entry: LogEntry, anonymousNo: number | null = null): Promise<void> {
    await this.db.run(
      "INSERT INTO log VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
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
    await this.db.run(
      "INSERT INTO log_tallies VALUES (?, ?, ?, 1) ON CONFLICT DO UPDATE SET count = count + 1",
      Math.floor(entry.atMs / HOUR_MS),
      entry.event,
      entry.code,
    );
  }

  /** Appends the row of an unauthenticated request, and keeps only the latest `cap` of those. */
  async appendAnonymous(entry: LogEntry, cap: number): Promise<void> {
    const number = await this.db.value<number>(
      "SELECT coalesce(max(anonymous_no), 0) + 1 FROM log WHERE anonymous_no IS NOT NULL",
    );
    await this.append(entry, number);
    await this.db.run("DELETE FROM log WHERE anonymous_no <= ?", number - cap);
  }

  get(responseId: string): Promise<LogRow | undefined> {
    return this.db.get(`${SELECT_LOG} WHERE response_id = ?`, responseId);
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

  /** From the hour that holds `sinceMs`. Rows that the cap has pushed out still count. */
  tallies(sinceMs: number): Promise<Tally[]> {
    return this.db.all(
      "SELECT hour * ?2 AS hourStartMs, event, code, count FROM log_tallies WHERE hour >= ?1",
      Math.floor(sinceMs / HOUR_MS),
      HOUR_MS,
    );
  }

  async purge(beforeMs: number, limit: number): Promise<number> {
    await this.db.run("DELETE FROM log_tallies WHERE hour < ?", Math.floor(beforeMs / HOUR_MS));
    return await this.db.run(
      "DELETE FROM log WHERE id IN (SELECT id FROM log WHERE response_id < ? ORDER BY response_id LIMIT ?)",
      responseIdPrefix(beforeMs),
      limit,
    );
  }
}
