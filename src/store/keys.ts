import type { Connection } from "./connection.ts";

export interface StoredKey {
  userId: string;
  hash: string;
  /** The response_id of the request that made it. */
  issuedBy: string;
  /** Its place among that request's keys, from 1. */
  keyNo: number;
  keyMin: number;
  sessionMin: number;
  expiresAtMs: number;
  state: "unused" | "used" | "revoked";
}

/** The keys of one request that can still be used. */
export interface LiveKeys {
  issuedBy: string;
  userId: string;
  expiresAtMs: number;
  count: number;
}

/** Picks keys by user, by request, by both, or all keys. */
export interface KeyFilter {
  userId?: string;
  issuedBy?: string;
}

// Both forms take the same parameters. The plus makes SQLite seek by user, not by expiry.
const live = ({ userId }: KeyFilter): string =>
  `state = 'unused' AND (?2 IS NULL OR issued_by = ?2) AND
   ${userId === undefined ? "expires_at_ms > ?1 AND ?3 IS NULL" : "+expires_at_ms > ?1 AND user_id = ?3"}`;

const valuesOf = (filter: KeyFilter, nowMs: number) => [nowMs, filter.issuedBy ?? null, filter.userId ?? null];

export class KeyTable {
  constructor(private readonly db: Connection) {}

  /** False, with nothing stored, if the user already has this key. */
  async add(key: Omit<StoredKey, "state">): Promise<boolean> {
    return await this.db.run(
      "INSERT INTO keys VALUES (?, ?, ?, ?, ?, ?, ?, 'unused') ON CONFLICT DO NOTHING",
      key.userId,
      key.hash,
      key.issuedBy,
      key.keyNo,
      key.keyMin,
      key.sessionMin,
      key.expiresAtMs,
    ) === 1;
  }

  get(userId: string, hash: string): Promise<StoredKey | undefined> {
    return this.db.get(
      `SELECT user_id AS userId, hash, issued_by AS issuedBy, key_no AS keyNo, key_min AS keyMin,
         session_min AS sessionMin, expires_at_ms AS expiresAtMs, state
       FROM keys WHERE user_id = ? AND hash = ?`,
      userId,
      hash,
    );
  }

  async markUsed({ userId, hash }: StoredKey): Promise<void> {
    await this.db.run("UPDATE keys SET state = 'used' WHERE user_id = ? AND hash = ?", userId, hash);
  }

  /** Latest expiry first. */
  listLive(filter: KeyFilter, nowMs: number, limit = -1): Promise<LiveKeys[]> {
    return this.db.all(
      `SELECT issued_by AS issuedBy, user_id AS userId, expires_at_ms AS expiresAtMs, count(*) AS count
       FROM keys WHERE ${live(filter)}
       GROUP BY expires_at_ms, issued_by ORDER BY expires_at_ms DESC, issued_by DESC LIMIT ?4`,
      ...valuesOf(filter, nowMs),
      limit,
    );
  }

  /** Stops counting at `limit`. */
  countLive(nowMs: number, limit: number): Promise<number> {
    const sql = `SELECT count(*) FROM (SELECT 1 FROM keys WHERE ${live({})} LIMIT ?4)`;
    return this.db.value(sql, ...valuesOf({}, nowMs), limit);
  }

  async revokeLive(filter: KeyFilter, nowMs: number): Promise<void> {
    await this.db.run(`UPDATE keys SET state = 'revoked' WHERE ${live(filter)}`, ...valuesOf(filter, nowMs));
  }

  /** Deletes up to `limit` keys, or all of them if it is -1. */
  purge(expiredBeforeMs: number, limit: number): Promise<number> {
    return this.db.run(
      "DELETE FROM keys WHERE rowid IN (SELECT rowid FROM keys WHERE expires_at_ms < ? LIMIT ?)",
      expiredBeforeMs,
      limit,
    );
  }
}
