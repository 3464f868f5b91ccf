import type { Connection } from "../connection.ts";
import { allowsSql } from "./apps.ts";
import { where } from "./where.ts";

/** What an authorization code stands for. It is deleted with its session. */
export interface Grant {
  codeHash: string;
  sessionId: string;
  app: string;
  redirectUri: string;
  scope: string;
  nonce: string | null;
  /** The PKCE code challenge, if the application sent one. */
  challenge: string | null;
  /** The session's age when the code was made. Unlike a time of day, it stays right when the clock is set back. */
  sessionAgeMs: number;
  used: boolean;
}

const SELECT = `SELECT code_hash AS codeHash, session_id AS sessionId, app, redirect_uri AS redirectUri, scope,
  nonce, challenge, session_age_ms AS sessionAgeMs, used FROM grants`;

export class GrantTable {
  constructor(private readonly db: Connection) {}

  async add(grant: Omit<Grant, "used">): Promise<void> {
    await this.db.run(
      "INSERT INTO grants VALUES (?, ?, ?, ?, ?, ?, ?, ?, 0, NULL)",
      grant.codeHash,
      grant.sessionId,
      grant.app,
      grant.redirectUri,
      grant.scope,
      grant.nonce,
      grant.challenge,
      grant.sessionAgeMs,
    );
  }

  withCode(codeHash: string): Promise<Grant | undefined> {
    return this.#get(`${SELECT} WHERE code_hash = ?`, codeHash);
  }

  withToken(tokenHash: string): Promise<Grant | undefined> {
    return this.#get(`${SELECT} WHERE token_hash = ?`, tokenHash);
  }

  /** Marks a code as used. From now on only the given token, if any, stands for it. */
  async use(codeHash: string, tokenHash: string | null): Promise<void> {
    await this.db.run("UPDATE grants SET used = 1, token_hash = ? WHERE code_hash = ?", tokenHash, codeHash);
  }

  count(sessionId: string, app: string): Promise<number> {
    return this.db.value("SELECT count(*) FROM grants WHERE session_id = ? AND app = ?", sessionId, app);
  }

  async keepLatest(sessionId: string, app: string, count: number): Promise<void> {
    await this.db.run(
      `DELETE FROM grants WHERE session_id = ?1 AND app = ?2 AND code_hash NOT IN
         (SELECT code_hash FROM grants WHERE session_id = ?1 AND app = ?2 ORDER BY session_age_ms DESC LIMIT ?3)`,
      sessionId,
      app,
      count,
    );
  }

  /**
   * Ends the access tokens, of one user or for one application, whose user may no longer open their application. An
   * unused code stays, so that its refusal can name the cause.
   */
  async removeWithoutAccess({ userId, app }: { userId?: string; app?: string }): Promise<void> {
    const { sql, values } = where({
      "session_id IN (SELECT session_id FROM sessions WHERE user_id = ?)": userId,
      "app = ?": app,
    });
    const group =
      "(SELECT group_name FROM sessions s JOIN users USING (user_id) WHERE s.session_id = grants.session_id)";
    await this.db.run(
      `DELETE FROM grants WHERE ${sql} AND used = 1 AND NOT ${allowsSql("grants.app", group)}`,
      ...values,
    );
  }

  async #get(sql: string, hash: string): Promise<Grant | undefined> {
    const row = await this.db.get<Omit<Grant, "used"> & { used: number }>(sql, hash);
    return row && { ...row, used: row.used === 1 };
  }
}
