// Our locks, settings and prepared statements belong to a session on the server. A pooler in session mode keeps that
// session for us. One in transaction mode lends it to others between our transactions.
import { StoreUnreachable } from "../errors.ts";
import type { Link } from "./connect.ts";
import { throwClassified } from "./driver_errors.ts";

/** Other clients of a busy pooler can hide the sharing in one round by chance. */
const ROUNDS = 8;

/**
 * Throws if these two connections do not each keep a session of their own. A pooler that reuses the latest session
 * gives both the same one. A pooler that takes its sessions in order gives one connection several.
 */
export async function refuseSharedSessions(first: Link, second: Link): Promise<void> {
  const firstSessions = new Set<number>();
  const secondSessions = new Set<number>();
  for (let round = 0; round < ROUNDS; round++) {
    firstSessions.add(await sessionOf(first)).add(await sessionOf(first));
    secondSessions.add(await sessionOf(second));
  }
  if (firstSessions.size === 1 && secondSessions.size === 1 && firstSessions.isDisjointFrom(secondSessions)) return;
  throw new StoreUnreachable(
    "it is behind a pooler in transaction mode, which cannot work: " +
      "set pool_mode = session in PgBouncer, or connect to PostgreSQL directly",
  );
}

async function sessionOf({ connection }: Link): Promise<number> {
  const [row] = await connection.unsafe("SELECT pg_backend_pid() AS pid").catch(throwClassified);
  return row?.pid;
}
