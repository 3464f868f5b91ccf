// Work that needs the database to itself: an upgrade of its format, or a restore.
import { setTimeout as sleep } from "node:timers/promises";
import { StoreError } from "../errors.ts";
import { upgradeRefused } from "../format.ts";
import { CURRENT_FORMAT } from "../sqlite/migrate.ts";
import { END_SILENT_SESSIONS, type OtherSession, otherSessions, PRESENCE_LOCK, SILENCE_SECONDS } from "./locks.ts";
import { formatOf, migrate } from "./migrate.ts";
import { PostgresWriter, retryWhileLocked } from "./writer.ts";

/** The sessions of a server that has just stopped, or of a node that starts beside us, are gone within this time. */
const LEAVE_WAIT_MS = 3000;

/** Every server writes at least once a minute, to note the time. */
const SERVER_IDLE_SECONDS = 90;

/** Creates or migrates the tables, and resolves to the format that it found. Refuses while an older server runs. */
export async function upgrade(url: string): Promise<number> {
  await using db = new PostgresWriter(url, { isMaintenance: true });
  let format = 0;
  const others = await beginWhen(db, async (others) => {
    format = await formatOf(db);
    return format === 0 || format === CURRENT_FORMAT || !mayIncludeServer(others);
  });
  if (others) throw upgradeRefused(format, "a server or command of an earlier release", addressesOf(others));
  await migrate(db);
  await db.commit();
  return format;
}

/** Begins a transaction during which no other server or command is connected, or can connect. */
export async function beginAlone(db: PostgresWriter): Promise<void> {
  const others = await beginWhen(db, (others) => Promise.resolve(others.length === 0));
  if (others) throw new StoreError(`a server or command is using it${addressesOf(others)}: stop them all first`);
}

/** A command that only reads, such as `log --follow`, must not keep an upgraded service from starting. */
export function mayIncludeServer(others: OtherSession[]): boolean {
  const writers = others.filter((session) => session.holdsLock);
  if (writers.length === 0) return others.length > 0;
  return writers.some(({ idleSeconds }) => idleSeconds === null || idleSeconds < SERVER_IDLE_SECONDS);
}

/** Begins a transaction once `mayBegin` accepts the other sessions. If it does not in time, resolves to those. */
async function beginWhen(
  db: PostgresWriter,
  mayBegin: (others: OtherSession[]) => Promise<boolean>,
): Promise<OtherSession[] | undefined> {
  let giveUpAtMs;
  while (true) {
    await retryWhileLocked(() => db.begin());
    const keepsNewcomersOut = await db.value<boolean>(`SELECT pg_try_advisory_xact_lock(${PRESENCE_LOCK})`);
    const others = await otherSessions(db);
    const holderHasJustLeft = !keepsNewcomersOut && !others.some((session) => session.holdsLock);
    if (!holderHasJustLeft && await mayBegin(others)) break;

    await db.rollBack();
    await db.script(END_SILENT_SESSIONS);
    giveUpAtMs ??= performance.now() + LEAVE_WAIT_MS;
    if (performance.now() > giveUpAtMs) return others;
    await sleep(200);
  }
  // Autovacuum gives way to a change of a table only after a second.
  await db.script(`SET LOCAL lock_timeout = '${SILENCE_SECONDS}s'`);
}

function addressesOf(sessions: OtherSession[]): string {
  const addresses = new Set(sessions.flatMap(({ address }) => address ?? []));
  return addresses.size > 0 ? ` (from ${[...addresses].join(", ")})` : "";
}
