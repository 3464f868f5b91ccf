import { MINUTE_MS } from "../../text/time.ts";
import type { Connection } from "../connection.ts";
import { ALL_ROWS, type Slice, type Where, where } from "./where.ts";

export interface NewKey {
  userId: string;
  hash: string;
  /** The response_id of the request that made it. */
  issuedBy: string;
  /** Who made that request. */
  caller: string | null;
  /** Its place among that request's keys, from 1. */
  keyNo: number;
  keyMin: number;
  sessionMin: number;
  expiresAtMs: number;
}

export interface StoredKey extends NewKey {
  state: "unused" | "used" | "revoked";
  revokedAtMs: number | null;
}

/** The keys of one request that can still be used. */
export interface LiveKeys {
  issuedBy: string;
  userId: string;
  expiresAtMs: number;
  count: number;
}

/** Picks the keys that match every field which is given. */
export interface KeyFilter {
  userId?: string;
  issuedBy?: string;
  caller?: string;
}

/** The condition for unused keys. Without `nowMs`, it also matches those that have expired. */
function unused({ userId, issuedBy, caller }: KeyFilter, nowMs?: number): Where {
  // The plus makes SQLite seek by user, not by expiry.
  const notExpired = userId === undefined ? "expires_at_ms > ?" : "+expires_at_ms > ?";
  return where({
    "state = ?": "unused",
    "user_id = ?": userId,
    "issued_by = ?": issuedBy,
    "caller = ?": caller,
    [notExpired]: nowMs,
  });
}

export class KeyTable {
  constructor(private readonly db: Connection) {}

  /** Stores a key. Resolves to false, and stores nothing, if the user already has the same key. */
  async add(key: NewKey): Promise<boolean> {
    return await this.db.run(
      "INSERT INTO keys VALUES (?, ?, ?, ?, ?, ?, ?, 'unused', ?, NULL) ON CONFLICT DO NOTHING",
      key.userId,
      key.hash,
      key.issuedBy,
      key.keyNo,
      key.keyMin,
      key.sessionMin,
      key.expiresAtMs,
      key.caller,
    ) === 1;
  }

  get(userId: string, hash: string): Promise<StoredKey | undefined> {
    return this.db.get(
      `SELECT user_id AS userId, hash, issued_by AS issuedBy, caller, key_no AS keyNo, key_min AS keyMin,
         session_min AS sessionMin, expires_at_ms AS expiresAtMs, state, revoked_at_ms AS revokedAtMs
       FROM keys WHERE user_id = ? AND hash = ?`,
      userId,
      hash,
    );
  }

  async markUsed({ userId, hash }: StoredKey): Promise<void> {
    await this.db.run("UPDATE keys SET state = 'used' WHERE user_id = ? AND hash = ?", userId, hash);
  }

  /** Latest expiry first. */
  listLive(filter: KeyFilter, nowMs: number, { limit = ALL_ROWS, offset = 0 }: Slice = {}): Promise<LiveKeys[]> {
    const { sql, values } = unused(filter, nowMs);
    return this.db.all(
      `SELECT issued_by AS issuedBy, min(user_id) AS userId, expires_at_ms AS expiresAtMs, count(*) AS count
       FROM keys WHERE ${sql} GROUP BY expires_at_ms, issued_by
       ORDER BY expires_at_ms DESC, issued_by DESC LIMIT ? OFFSET ?`,
      ...values,
      limit,
      offset,
    );
  }

  /** How many rows `listLive` has. Stops counting at `limit`. */
  countLiveRequests(filter: KeyFilter, nowMs: number, limit: number): Promise<number> {
    const { sql, values } = unused(filter, nowMs);
    return this.db.value(
      `SELECT count(*) FROM (SELECT 1 FROM keys WHERE ${sql} GROUP BY expires_at_ms, issued_by LIMIT ?) AS live`,
      ...values,
      limit,
    );
  }

  /** Stops counting at `limit`. */
  countLive(filter: KeyFilter, nowMs: number, limit = ALL_ROWS): Promise<number> {
    const { sql, values } = unused(filter, nowMs);
    return this.db.value(`SELECT count(*) FROM (SELECT 1 FROM keys WHERE ${sql} LIMIT ?) AS live`, ...values, limit);
  }

  /** Revokes unused keys. It includes expired ones, since correcting a fast clock could revive them. */
  async revokeUnused(filter: KeyFilter, nowMs: number): Promise<void> {
    const { sql, values } = unused(filter);
    await this.db.run(`UPDATE keys SET state = 'revoked', revoked_at_ms = ? WHERE ${sql}`, nowMs, ...values);
  }

  /** Brings forward the expiry of the unused keys that were issued at or after `sinceMs`. */
  async backdate(sinceMs: number, byMs: number): Promise<void> {
    await this.db.run(
      `UPDATE keys SET expires_at_ms = expires_at_ms - ?
       WHERE state = 'unused' AND expires_at_ms - key_min * ${MINUTE_MS} >= ?`,
      byMs,
      sinceMs,
    );
  }

  /** Deletes up to `limit` keys. */
  purge(expiredBeforeMs: number, limit: number): Promise<number> {
    return this.db.run(
      "DELETE FROM keys WHERE (user_id, hash) IN (SELECT user_id, hash FROM keys WHERE expires_at_ms < ? LIMIT ?)",
      expiredBeforeMs,
      limit,
    );
  }

  async removeAll(): Promise<void> {
    await this.db.run("DELETE FROM keys");
  }
}
