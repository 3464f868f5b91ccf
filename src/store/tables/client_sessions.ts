import { allowsSql, type App, type SigningAlg } from "./apps.ts";
import type { Connection } from "../connection.ts";
import { allFinished } from "../queues/all_finished.ts";
import { forEachSlice } from "../queues/event_loop.ts";
import { type Where, where } from "./where.ts";

/**
 * An application's own session, which began when it got an ID token. The application must be told when it ends, and
 * the row holds all that the logout notice needs. The table is named `visits`.
 */
export interface ClientSession {
  sessionId: string;
  /** The client id, spelt as the application sent it. */
  clientId: string;
  app: string;
  userId: string;
  subject: string;
  issuer: string;
  /** This and `keyNo` name the key that opened the session, if one did. */
  issuedBy: string | null;
  keyNo: number | null;
  logoutUri: string | null;
  signingAlg: SigningAlg;
  /** How often the notice could not be delivered. */
  failures: number;
}

type ClientSessionId = Pick<ClientSession, "sessionId" | "clientId">;

const SELECT = `SELECT session_id AS sessionId, client_id AS clientId, app, user_id AS userId, subject, issuer,
  issued_by AS issuedBy, key_no AS keyNo, logout_uri AS logoutUri, signing_alg AS signingAlg, failures
  FROM visits`;

export interface ClientSessionFilter {
  userId?: string;
  group?: string;
  /** The name of an application. It picks the client sessions of the users who may no longer open it. */
  lostAccessTo?: string;
}

const GROUP_OF_USER = "(SELECT u.group_name FROM users u WHERE u.user_id = visits.user_id)";

function matching({ userId, group, lostAccessTo }: ClientSessionFilter): Where {
  return where({
    "session_id IN (SELECT session_id FROM sessions WHERE user_id = ?)": userId,
    "user_id IN (SELECT user_id FROM users WHERE group_name = ?)": group,
    [`app = ? AND NOT ${allowsSql("visits.app", GROUP_OF_USER)}`]: lostAccessTo,
  });
}

/** The user may sign in to the application again while its notice is on the way. That new client session must stay. */
const IF_STILL_ENDED = "session_id = ? AND client_id = ? AND ended = 1";

export class ClientSessionTable {
  constructor(private readonly db: Connection) {}

  async begin(clientSession: Omit<ClientSession, "failures">, endsAtMs: number): Promise<void> {
    await this.db.run(
      `INSERT INTO visits VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, 0, 0, ?11)
       ON CONFLICT (session_id, client_id) DO UPDATE SET issuer = ?6, due_at_ms = ?10, ended = 0, failures = 0`,
      clientSession.sessionId,
      clientSession.clientId,
      clientSession.app,
      clientSession.userId,
      clientSession.subject,
      clientSession.issuer,
      clientSession.issuedBy,
      clientSession.keyNo,
      clientSession.logoutUri,
      endsAtMs,
      clientSession.signingAlg,
    );
  }

  /** Ends the client sessions that match, in slices. Their logout notices are due at once. */
  async endAll(filter: ClientSessionFilter): Promise<void> {
    const { sql, values } = matching(filter);
    const open = await this.db.all<ClientSessionId>(
      `SELECT session_id AS sessionId, client_id AS clientId FROM visits WHERE ${sql} AND ended = 0`,
      ...values,
    );
    await forEachSlice(open, (slice) => allFinished(slice.map((clientSession) => this.end(clientSession, 0))));
  }

  /** Ends a client session. No node sends its notice before `dueAtMs`. */
  async end({ sessionId, clientId }: ClientSessionId, dueAtMs: number): Promise<void> {
    const sql = "UPDATE visits SET ended = 1, due_at_ms = ? WHERE session_id = ? AND client_id = ?";
    await this.db.run(sql, dueAtMs, sessionId, clientId);
  }

  /** Steps through the index from one application to the next. SELECT DISTINCT would read every due notice. */
  async appsWithDueNotices(nowMs: number): Promise<string[]> {
    const rows = await this.db.all<{ app: string }>(
      `WITH RECURSIVE names (app) AS (
         SELECT (SELECT app FROM visits ORDER BY app LIMIT 1)
         UNION ALL
         SELECT (SELECT app FROM visits WHERE visits.app > names.app ORDER BY app LIMIT 1)
         FROM names WHERE names.app IS NOT NULL
       )
       SELECT app FROM names
       WHERE (SELECT due_at_ms FROM visits WHERE visits.app = names.app ORDER BY due_at_ms LIMIT 1) <= ?`,
      nowMs,
    );
    return rows.map(({ app }) => app);
  }

  /** Lists the client sessions whose notices are due, the longest overdue first. */
  due(
    { app, sessionId }: { app?: string; sessionId?: string },
    nowMs: number,
    limit: number,
  ): Promise<ClientSession[]> {
    const { sql, values } = where({ "app = ?": app, "session_id = ?": sessionId, "due_at_ms <= ?": nowMs });
    return this.db.all(`${SELECT} WHERE ${sql} ORDER BY due_at_ms LIMIT ?`, ...values, limit);
  }

  /** Whether a notice of this session has yet to succeed or fail for the first time. */
  async hasUntried(sessionId: string): Promise<boolean> {
    return await this.db.get("SELECT 1 FROM visits WHERE session_id = ? AND failures = 0", sessionId) !== undefined;
  }

  /** How many notices to this application have failed, and wait to be tried again. */
  countFailing(app: string): Promise<number> {
    return this.db.value("SELECT count(*) FROM visits WHERE app = ? AND failures > 0", app);
  }

  async postpone({ sessionId, clientId }: ClientSessionId, dueAtMs: number, failures: number): Promise<void> {
    const sql = `UPDATE visits SET due_at_ms = ?, failures = ? WHERE ${IF_STILL_ENDED}`;
    await this.db.run(sql, dueAtMs, failures, sessionId, clientId);
  }

  /** Deletes an ended client session. Resolves to false, and keeps it, if the user has signed in to it again. */
  async forget({ sessionId, clientId }: ClientSessionId): Promise<boolean> {
    return await this.db.run(`DELETE FROM visits WHERE ${IF_STILL_ENDED}`, sessionId, clientId) > 0;
  }

  /** Copies an application's new settings to its client sessions. Notices that have failed are tried again at once. */
  async followApp({ name, logoutUri, signingAlg }: App): Promise<void> {
    await this.db.run(
      `UPDATE visits SET logout_uri = ?, signing_alg = ?, due_at_ms = CASE WHEN failures > 0 THEN 0 ELSE due_at_ms END
       WHERE app = ?`,
      logoutUri,
      signingAlg,
      name,
    );
  }

  /**
   * Resets the due times after the clock has gone back. Each notice is due when its session ends, or now
   * if it has ended.
   */
  async followSessions(): Promise<void> {
    await this.db.run(
      `UPDATE visits SET due_at_ms =
         coalesce((SELECT ends_at_ms FROM sessions s WHERE s.session_id = visits.session_id AND ended = 0), 0)`,
    );
  }
}
