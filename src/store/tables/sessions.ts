import { allowsSql } from "./apps.ts";
import type { Connection } from "../connection.ts";
import { unrecordedAppsSql } from "./browser_apps.ts";
import { parseRestrictions } from "./groups.ts";
import type { Account } from "./users.ts";
import { ALL_ROWS, allOf, oneOf, type Slice, type Where, where } from "./where.ts";

export interface Session {
  /** The response_id of the sign-in. It names the session and cannot open it. */
  sessionId: string;
  userId: string;
  /** The key that opened it, or null if a password did. */
  keyHash: string | null;
  /**
   * This, `issuedBy` and `keyNo` say who asked for that key, in which request, and which of that request's
   * keys it was.
   */
  caller: string | null;
  issuedBy: string | null;
  keyNo: number | null;
  address: string;
  /** A random id that stays the same for every session in one browser. */
  browserId: string;
  /** The language that its link asked for. */
  language: string | null;
  startedAtMs: number;
  endsAtMs: number;
}

/** What a portal learns about the holder of a session. */
export interface Identity extends Pick<Account, "userId" | "name" | "email" | "group" | "restrictions"> {
  /** False if an application was named that they may not open. */
  isAllowed: boolean;
  /** True if the request may open an application that we must first note down for this browser. */
  opensUnrecordedApp: boolean;
}

/** Picks the sessions that match every field which is given. */
export interface SessionFilter {
  userId?: string;
  sessionId?: string;
  caller?: string;
  browserId?: string;
  /** The id of a session to leave out. */
  except?: string;
  /** If it is given, this list must not be empty. */
  sessionIds?: readonly string[];
}

const SELECT = `SELECT session_id AS sessionId, user_id AS userId, key_hash AS keyHash, caller, issued_by AS issuedBy,
  key_no AS keyNo, address, browser_id AS browserId, started_at_ms AS startedAtMs, ends_at_ms AS endsAtMs, language
  FROM sessions`;

interface IdentityRow extends Pick<Identity, "userId" | "name" | "email" | "group"> {
  restrictions: string | null;
  isAllowed: number;
  isUnrecorded: number;
}

const identitySql = (isAllowed: string, app?: string) =>
  `SELECT user_id AS userId, u.name, email, group_name AS "group", restrictions, ${isAllowed} AS isAllowed,
     CASE WHEN EXISTS (${unrecordedAppsSql("sessions.browser_id", "u.subject", app)}) THEN 1 ELSE 0 END AS isUnrecorded
   FROM sessions JOIN users u USING (user_id) LEFT JOIN user_groups g ON g.name = group_name
   WHERE token_hash = ?1 AND ends_at_ms > ?2 AND active = 1`;
const IDENTITY = identitySql("1");
const IDENTITY_AT_APP = identitySql(`CASE WHEN ${allowsSql("?3", "u.group_name")} THEN 1 ELSE 0 END`, "?3");

/** The condition for a filter. Without `nowMs`, it also matches the sessions that have expired. */
function matching(filter: SessionFilter, nowMs?: number): Where {
  const { userId, sessionId, caller, browserId, except, sessionIds } = filter;
  const others = where({
    "user_id = ?": userId,
    "session_id = ?": sessionId,
    "caller = ?": caller,
    "browser_id = ?": browserId,
    "session_id <> ?": except,
    "ends_at_ms > ?": nowMs,
  });
  return allOf(others, oneOf("session_id", sessionIds));
}

export class SessionTable {
  constructor(private readonly db: Connection) {}

  async add(tokenHash: string, session: Session): Promise<void> {
    await this.db.run(
      "INSERT INTO sessions VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
      tokenHash,
      session.sessionId,
      session.userId,
      session.keyHash,
      session.address,
      session.startedAtMs,
      session.endsAtMs,
      session.caller,
      session.issuedBy,
      session.keyNo,
      session.browserId,
      session.language,
    );
  }

  /** Also finds a session that has run out. */
  get(tokenHash: string): Promise<Session | undefined> {
    return this.db.get(`${SELECT} WHERE token_hash = ?`, tokenHash);
  }

  /** Also finds a session that has run out. */
  withId(sessionId: string): Promise<Session | undefined> {
    return this.db.get(`${SELECT} WHERE session_id = ?`, sessionId);
  }

  /** The active user behind a live session, in one query, since every page of the portal asks. */
  async identify(tokenHash: string, nowMs: number, app?: string): Promise<Identity | undefined> {
    const row = app === undefined
      ? await this.db.get<IdentityRow>(IDENTITY, tokenHash, nowMs)
      : await this.db.get<IdentityRow>(IDENTITY_AT_APP, tokenHash, nowMs, app);
    if (!row) return undefined;
    const { userId, name, email, group } = row;
    const restrictions = parseRestrictions(row.restrictions);
    const [isAllowed, opensUnrecordedApp] = [row.isAllowed === 1, row.isUnrecorded === 1];
    return { userId, name, email, group, restrictions, isAllowed, opensUnrecordedApp };
  }

  /** Latest end first. */
  listLive(filter: SessionFilter, nowMs: number, { limit = ALL_ROWS, offset = 0 }: Slice = {}): Promise<Session[]> {
    const { sql, values } = matching(filter, nowMs);
    const slice = "ORDER BY ends_at_ms DESC, token_hash DESC LIMIT ? OFFSET ?";
    return this.db.all(`${SELECT} WHERE ${sql} ${slice}`, ...values, limit, offset);
  }

  /** Also lists the sessions that have run out. Oldest first. */
  listAll(filter: SessionFilter): Promise<Pick<Session, "sessionId" | "userId" | "endsAtMs">[]> {
    const { sql, values } = matching(filter);
    return this.db.all(
      `SELECT session_id AS sessionId, user_id AS userId, ends_at_ms AS endsAtMs
       FROM sessions WHERE ${sql} ORDER BY session_id`,
      ...values,
    );
  }

  /** Stops counting at `limit`. */
  countLive(filter: SessionFilter, nowMs: number, limit = ALL_ROWS): Promise<number> {
    const { sql, values } = matching(filter, nowMs);
    return this.db.value(
      `SELECT count(*) FROM (SELECT 1 FROM sessions WHERE ${sql} LIMIT ?) AS live`,
      ...values,
      limit,
    );
  }

  /**
   * Deletes the sessions that match. It includes expired ones, since correcting a fast clock could revive
   * them. Their logout notices are made due here, so that every way of ending a session sends them.
   */
  async remove(filter: SessionFilter): Promise<number> {
    const { sql, values } = matching(filter);
    await this.db.run(
      `UPDATE visits SET ended = 1, due_at_ms = 0
       WHERE ended = 0 AND session_id IN (SELECT session_id FROM sessions WHERE ${sql})`,
      ...values,
    );
    await this.db.run(
      `INSERT INTO ended_sessions SELECT token_hash, session_id, caller, language, ends_at_ms FROM sessions WHERE ${sql}`,
      ...values,
    );
    return await this.db.run(`DELETE FROM sessions WHERE ${sql}`, ...values);
  }

  /** Moves the sessions that started at or after `sinceMs` to an earlier time. */
  async backdate(sinceMs: number, byMs: number): Promise<void> {
    await this.db.run(
      "UPDATE sessions SET started_at_ms = started_at_ms - ?1, ends_at_ms = ends_at_ms - ?1 WHERE started_at_ms >= ?2",
      byMs,
      sinceMs,
    );
  }

  /** Deletes up to `limit` sessions. */
  purge(endedBeforeMs: number, limit: number): Promise<number> {
    return this.db.run(
      "DELETE FROM sessions WHERE token_hash IN (SELECT token_hash FROM sessions WHERE ends_at_ms < ? LIMIT ?)",
      endedBeforeMs,
      limit,
    );
  }
}
