import type { Connection } from "./connection.ts";
import { parseRestrictions } from "./groups.ts";
import type { Account } from "./users.ts";

export interface Session {
  /** The response_id of the sign-in. It names the session and cannot open it. */
  sessionId: string;
  userId: string;
  /** The key that opened it, or null if a password did. */
  keyHash: string | null;
  address: string;
  startedAtMs: number;
  endsAtMs: number;
}

/** What a portal learns about the holder of a session. */
export type Identity = Pick<Account, "userId" | "name" | "email" | "group" | "restrictions">;

/** Picks sessions by user, by id, or all sessions. */
export interface SessionFilter {
  userId?: string;
  sessionId?: string;
}

const SELECT = `SELECT session_id AS sessionId, user_id AS userId, key_hash AS keyHash, address,
  started_at_ms AS startedAtMs, ends_at_ms AS endsAtMs FROM sessions`;

export class SessionTable {
  constructor(private readonly db: Connection) {}

  async add(tokenHash: string, session: Session): Promise<void> {
    await this.db.run(
      "INSERT INTO sessions VALUES (?, ?, ?, ?, ?, ?, ?)",
      tokenHash,
      session.sessionId,
      session.userId,
      session.keyHash,
      session.address,
      session.startedAtMs,
      session.endsAtMs,
    );
  }

  /** Also finds a session that has run out. */
  get(tokenHash: string): Promise<Session | undefined> {
    return this.db.get(`${SELECT} WHERE token_hash = ?`, tokenHash);
  }

  /** The active user behind a live session, in one query, since every page of the portal asks. */
  async identify(tokenHash: string, nowMs: number): Promise<Identity | undefined> {
    const row = await this.db.get<Omit<Identity, "restrictions"> & { restrictions: string | null }>(
      `SELECT user_id AS userId, u.name, email, group_name AS "group", restrictions
       FROM sessions JOIN users u USING (user_id) LEFT JOIN user_groups g ON g.name = group_name
       WHERE token_hash = ? AND ends_at_ms > ? AND active`,
      tokenHash,
      nowMs,
    );
    if (!row) return undefined;
    const { userId, name, email, group } = row;
    return { userId, name, email, group, restrictions: parseRestrictions(row.restrictions) };
  }

  /** Latest end first. */
  listLive({ userId, sessionId }: SessionFilter, nowMs: number, limit = -1): Promise<Session[]> {
    const picked = sessionId !== undefined ? "session_id = ?" : userId !== undefined ? "user_id = ?" : "? IS NULL";
    return this.db.all(
      `${SELECT} WHERE ${picked} AND ends_at_ms > ? ORDER BY ends_at_ms DESC LIMIT ?`,
      sessionId ?? userId ?? null,
      nowMs,
      limit,
    );
  }

  /** Stops counting at `limit`. */
  countLive(nowMs: number, limit: number): Promise<number> {
    return this.db.value("SELECT count(*) FROM (SELECT 1 FROM sessions WHERE ends_at_ms > ? LIMIT ?)", nowMs, limit);
  }

  /** False if it was gone already. */
  async remove(sessionId: string): Promise<boolean> {
    return await this.db.run("DELETE FROM sessions WHERE session_id = ?", sessionId) === 1;
  }

  /** Deletes up to `limit` sessions, or all of them if it is -1. */
  purge(endedBeforeMs: number, limit: number): Promise<number> {
    return this.db.run(
      "DELETE FROM sessions WHERE token_hash IN (SELECT token_hash FROM sessions WHERE ends_at_ms < ? LIMIT ?)",
      endedBeforeMs,
      limit,
    );
  }
}
