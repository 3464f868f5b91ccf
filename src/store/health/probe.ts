// A health check uses every table that getKey and a sign-in use, so that it fails whenever they would.
import type { Connection } from "../connection.ts";
import { newResponseId } from "../response_id.ts";
import type { Tables } from "../tables/mod.ts";
import { USER_DEFAULTS } from "../tables/users.ts";

/** Larger than a request's write, so that the last free pages of a full disk do not pass for health. */
const LARGE_BYTES = 64 * 1024;

/** No real user can have this id. */
const USER_ID = "health check";

/** `isShared` is the store's. Only then are guesses kept in the database. */
export async function probeReads(tables: Tables, isShared: boolean): Promise<void> {
  await tables.users.get(USER_ID);
  await tables.knownAddresses.has(USER_ID, "", "password");
  if (isShared) await tables.guesses.around("", USER_ID, "");
}

/** Within a transaction: makes the writes of a call and a sign-in, and rolls them back. */
export async function probeWrites(db: Connection, tx: Tables, isShared: boolean): Promise<void> {
  const [userId, atMs] = [USER_ID, Date.now()];
  const id = newResponseId(atMs);
  const origin = { caller: null, issuedBy: id, keyNo: 1 };

  await db.run("SAVEPOINT rehearsal");
  if (isShared) {
    await tx.guesses.add({ id, kind: "", userId, network: "", unlockCount: 0, atMs });
    await tx.guesses.remove(id);
  }
  await tx.users.save({ userId, subject: id, ...USER_DEFAULTS, active: false });
  await tx.knownAddresses.remember(userId, "", "password", atMs);
  await tx.keys.add({ userId, hash: id, ...origin, keyMin: 1, sessionMin: 1, expiresAtMs: atMs });
  const times = { startedAtMs: atMs, endsAtMs: atMs };
  await tx.sessions.add(id, {
    sessionId: id,
    userId,
    keyHash: id,
    ...origin,
    address: "",
    browserId: id,
    language: null,
    ...times,
  });
  const row = { event: "", code: 0, userId, address: null, detail: "", keyCount: null, keysExpireAtMs: null };
  await tx.log.append({ responseId: id, atMs, ...origin, ...row });
  await db.run("ROLLBACK TO rehearsal");
}

/** Within a transaction: a write that stays, so that the commit has to reach the disk and any synchronous standby. */
export async function writeProbeRow(db: Connection, isLarge: boolean): Promise<void> {
  await db.run(
    "INSERT INTO write_probe VALUES (1, ?) ON CONFLICT (id) DO UPDATE SET filler = excluded.filler",
    crypto.getRandomValues(new Uint8Array(isLarge ? LARGE_BYTES : 16)),
  );
}
