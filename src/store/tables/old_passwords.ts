import type { Connection } from "../connection.ts";

/** A password that was replaced, and works for calls a while longer. */
export interface OldPassword {
  userId: string;
  passwordHash: string;
  replacedAtMs: number;
  endsAtMs: number;
}

/** The latest call with an old password from one address. */
export interface OldPasswordUse {
  address: string;
  usedAtMs: number;
}

export class OldPasswordTable {
  constructor(private readonly db: Connection) {}

  /** Lists the old passwords that still work, the latest first. */
  listLive(userId: string, nowMs: number): Promise<OldPassword[]> {
    return this.db.all(
      `SELECT user_id AS userId, password_hash AS passwordHash, replaced_at_ms AS replacedAtMs, ends_at_ms AS endsAtMs
       FROM old_passwords WHERE user_id = ? AND ends_at_ms > ? ORDER BY replaced_at_ms DESC`,
      userId,
      nowMs,
    );
  }

  /** Lists the users who have an old password that still works. */
  async holders(nowMs: number): Promise<string[]> {
    const sql = "SELECT DISTINCT user_id AS userId FROM old_passwords WHERE ends_at_ms > ? ORDER BY user_id";
    return (await this.db.all<{ userId: string }>(sql, nowMs)).map(({ userId }) => userId);
  }

  async add({ userId, passwordHash, replacedAtMs, endsAtMs }: OldPassword): Promise<void> {
    await this.db.run("INSERT INTO old_passwords VALUES (?, ?, ?, ?)", userId, passwordHash, replacedAtMs, endsAtMs);
  }

  async noteUse({ userId, passwordHash }: OldPassword, { address, usedAtMs }: OldPasswordUse): Promise<void> {
    await this.db.run(
      `INSERT INTO old_password_uses VALUES (?, ?, ?, ?)
       ON CONFLICT (user_id, password_hash, address) DO UPDATE SET used_at_ms = excluded.used_at_ms`,
      userId,
      passwordHash,
      address,
      usedAtMs,
    );
  }

  /** The latest first. */
  usesOf({ userId, passwordHash }: OldPassword, limit: number): Promise<OldPasswordUse[]> {
    return this.db.all(
      `SELECT address, used_at_ms AS usedAtMs FROM old_password_uses WHERE user_id = ? AND password_hash = ?
       ORDER BY used_at_ms DESC LIMIT ?`,
      userId,
      passwordHash,
      limit,
    );
  }

  /** Deletes a user's old passwords. It includes expired ones, since correcting a fast clock could revive them. */
  async removeAllOf(userId: string): Promise<void> {
    await this.db.run("DELETE FROM old_passwords WHERE user_id = ?", userId);
  }

  /** Makes the passwords that were replaced at or after `sinceMs` older by `byMs`. */
  async backdate(sinceMs: number, byMs: number): Promise<void> {
    await this.db.run(
      `UPDATE old_passwords SET replaced_at_ms = replaced_at_ms - ?1, ends_at_ms = ends_at_ms - ?1
       WHERE replaced_at_ms >= ?2`,
      byMs,
      sinceMs,
    );
  }

  purge(endedBeforeMs: number): Promise<number> {
    return this.db.run("DELETE FROM old_passwords WHERE ends_at_ms < ?", endedBeforeMs);
  }
}
