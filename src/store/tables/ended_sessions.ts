import type { Connection } from "../connection.ts";
import { where } from "./where.ts";

/** What the pages need to know of a session, also after it has ended. It grants nothing. */
export interface SessionTrace {
  sessionId: string;
  /** Who asked for its key, or null if a password opened it. */
  caller: string | null;
  language: string | null;
}

/** `SessionTable.remove` adds the rows. */
export class EndedSessionTable {
  constructor(private readonly db: Connection) {}

  /** Finds a session that is live, has run out, or was ended. */
  trace(which: { tokenHash: string } | { sessionId: string }): Promise<SessionTrace | undefined> {
    const { sql, values } = where(
      "tokenHash" in which ? { "token_hash = ?": which.tokenHash } : { "session_id = ?": which.sessionId },
    );
    return this.db.get(
      `SELECT session_id AS sessionId, caller, language FROM sessions WHERE ${sql}
       UNION ALL SELECT session_id, caller, language FROM ended_sessions WHERE ${sql}`,
      ...values,
      ...values,
    );
  }

  /** Deletes up to `limit` rows. */
  purge(endedBeforeMs: number, limit: number): Promise<number> {
    return this.db.run(
      "DELETE FROM ended_sessions WHERE token_hash IN (SELECT token_hash FROM ended_sessions WHERE ends_at_ms < ? LIMIT ?)",
      endedBeforeMs,
      limit,
    );
  }
}
