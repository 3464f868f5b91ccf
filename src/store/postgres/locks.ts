// The two advisory locks by which nodes and commands keep out of each other's way. Every release uses the same keys.
import type { Connection } from "../connection.ts";

const WRITE_KEY = 0x50575331;
const PRESENCE_KEY = 0x50575332;

/** The second half of each key, so that installations in other schemas have their own locks. */
const SCHEMA_KEY = "hashtext(coalesce(current_schema(), ''))";

/** Each transaction holds this. So, as with SQLite, there is one writer at a time, who sees all earlier commits. */
export const WRITE_LOCK = `${WRITE_KEY}, ${SCHEMA_KEY}`;

/** Everyone who is connected shares this. A restore or an upgrade holds it alone. */
export const PRESENCE_LOCK = `${PRESENCE_KEY}, ${SCHEMA_KEY}`;

/** A server or a node that sends nothing for this long, while the other waits for it, is taken for dead. */
export const SILENCE_SECONDS = 10;

const THIS_DATABASE = "(SELECT oid FROM pg_database WHERE datname = current_database())";

/** The sessions that hold one of our locks. */
const HOLDERS = `SELECT pid FROM pg_locks
  WHERE locktype = 'advisory' AND granted AND database = ${THIS_DATABASE}
    AND classid IN (${WRITE_KEY}, ${PRESENCE_KEY}) AND objid = CAST(${SCHEMA_KEY} AS OID) AND objsubid = 2`;

/**
 * Ends the sessions of nodes that have gone silent in the middle of their work, which frees their locks.
 *
 * No timeout of PostgreSQL covers a client that stops between two messages of a statement, or stops reading a result.
 * So the node that finds a lock taken does this. A session that is making progress is safe however long it takes: each
 * statement renews its `state_change`, and while one runs, the server is not waiting for the client.
 */
export const END_SILENT_SESSIONS = `SELECT pg_terminate_backend(pid) FROM pg_stat_activity
  WHERE pid IN (${HOLDERS}) AND usename = current_user AND state <> 'idle' AND wait_event_type = 'Client'
    AND state_change < clock_timestamp() - INTERVAL '${SILENCE_SECONDS} seconds'`;

export interface OtherSession {
  address: string | null;
  holdsLock: boolean;
  /** Null if it belongs to another database user, whose activity we may not see. */
  idleSeconds: number | null;
}

/**
 * The sessions of other servers and commands on this installation.
 *
 * A server of format 2 holds the presence lock only on its writing connection, which after a break may stay closed for
 * a minute. So its other connections are found by their name, unless they may belong to another schema's installation.
 */
export function otherSessions(db: Connection): Promise<OtherSession[]> {
  return db.all(
    `SELECT host(client_addr) AS address, pid IN (${HOLDERS}) AS holdsLock,
       CAST(extract(epoch FROM clock_timestamp() - state_change) AS DOUBLE PRECISION) AS idleSeconds
     FROM pg_stat_activity
     WHERE pid <> pg_backend_pid() AND datname = current_database() AND (
       pid IN (${HOLDERS}) OR (
         application_name = 'portal-ws' AND usename = current_user
         AND NOT EXISTS (SELECT FROM pg_tables WHERE tablename = 'installation' AND schemaname <> current_schema())
       )
     )`,
  );
}
