import type { Connection } from "../connection.ts";
import { allowsSql } from "./apps.ts";

/** Who last opened an application in a browser, and so may still be signed in to it there. */
export interface BrowserApp {
  browserId: string;
  app: string;
  /** Empty if it may be one of several people: the gate let a second one through before the handover was confirmed. */
  subject: string;
  sessionId: string;
  /** An authorization code, `/auth/verify`, or `/auth/verify/NAME`. */
  openedBy: "code" | "gate" | "named gate";
  /** The latest sign-in in this browser. */
  seenAtMs: number;
}

/** Matches the applications that use only the gate, keep a session, and have a sign-out URL. An index covers these. */
const GATED_WITH_SESSION = "sign_out_url IS NOT NULL AND keeps_session = 1 AND redirect_uris = '[]'";

/**
 * A query for the applications behind the gate that a user is not yet known to have opened in a browser. Its arguments
 * are SQL expressions. Without `app` the proxy has named none, so it may be guarding any of them.
 */
export function unrecordedAppsSql(browserId: string, subject: string, app?: string): string {
  return `SELECT name FROM apps WHERE ${GATED_WITH_SESSION} ${app ? `AND name = ${app}` : ""}
    AND NOT EXISTS (SELECT 1 FROM browser_apps b
      WHERE b.browser_id = ${browserId} AND b.app = apps.name AND b.subject IN (${subject}, ''))`;
}

export class BrowserAppTable {
  constructor(private readonly db: Connection) {}

  async save(opened: BrowserApp): Promise<void> {
    await this.db.run(
      `INSERT INTO browser_apps VALUES (?1, ?2, ?3, ?4, ?5, ?6) ON CONFLICT (browser_id, app) DO UPDATE SET
         subject = ?3, session_id = ?4, opened_by = ?5, seen_at_ms = ?6`,
      opened.browserId,
      opened.app,
      opened.subject,
      opened.sessionId,
      opened.openedBy,
      opened.seenAtMs,
    );
  }

  all(): Promise<BrowserApp[]> {
    return this.db.all(
      `SELECT browser_id AS browserId, app, subject, session_id AS sessionId, opened_by AS openedBy,
         seen_at_ms AS seenAtMs FROM browser_apps`,
    );
  }

  /** The names of the applications that `unrecordedAppsSql` finds. */
  unrecorded(browserId: string, subject: string, app?: string): Promise<string[]> {
    return app === undefined
      ? this.#names(unrecordedAppsSql("?1", "?2"), browserId, subject)
      : this.#names(unrecordedAppsSql("?1", "?2", "?3"), browserId, subject, app);
  }

  /**
   * The names of the applications that may show someone else to this user in this browser. One that the gate keeps
   * the user out of is left for the next person: it shows this user nothing, and they could not sign out of it.
   */
  inDoubt(browserId: string, { subject, group }: { subject: string; group: string | null }): Promise<string[]> {
    return this.#names(
      `SELECT name FROM browser_apps JOIN apps ON name = app
       WHERE browser_id = ?1 AND subject <> ?2 AND keeps_session = 1
         AND (opened_by = 'code' OR sign_out_url IS NOT NULL)
         AND (opened_by <> 'named gate' OR ${allowsSql("apps.name", "?3")})
       ORDER BY name`,
      browserId,
      subject,
      group,
    );
  }

  async noteSignIn(browserId: string, atMs: number): Promise<void> {
    await this.db.run("UPDATE browser_apps SET seen_at_ms = ? WHERE browser_id = ?", atMs, browserId);
  }

  /** Puts the application in doubt for everyone. Resolves to false if nobody had opened it in this browser. */
  async noteSecondPerson(browserId: string, app: string): Promise<boolean> {
    const sql = "UPDATE browser_apps SET subject = '' WHERE browser_id = ? AND app = ?";
    return await this.db.run(sql, browserId, app) > 0;
  }

  /** This user has signed the earlier person out. If that went through the gate, it may have signed this user in. */
  async handOver(browserId: string, app: string, subject: string): Promise<void> {
    const row = "browser_id = ? AND app = ?";
    await this.db.run(`DELETE FROM browser_apps WHERE ${row} AND subject <> ''`, browserId, app);
    await this.db.run(`UPDATE browser_apps SET subject = ? WHERE ${row}`, subject, browserId, app);
  }

  async removeOfSession(sessionId: string, app: string): Promise<void> {
    await this.db.run("DELETE FROM browser_apps WHERE session_id = ? AND app = ?", sessionId, app);
  }

  /** Deletes up to `limit` rows. */
  purge(seenBeforeMs: number, limit: number): Promise<number> {
    return this.db.run(
      `DELETE FROM browser_apps WHERE (browser_id, app) IN
         (SELECT browser_id, app FROM browser_apps WHERE seen_at_ms < ? LIMIT ?)`,
      seenBeforeMs,
      limit,
    );
  }

  async #names(sql: string, ...values: (string | null)[]): Promise<string[]> {
    return (await this.db.all<{ name: string }>(sql, ...values)).map(({ name }) => name);
  }
}
