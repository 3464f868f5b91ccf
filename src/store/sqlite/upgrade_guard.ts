// Migrating the database would break a server of an earlier release that is still running on it. Such a server may
// know nothing of this check, so we go by the lock files that every release holds.
import { existsSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { databasePath, holdFolder, isHeld, isServed } from "../data_folder.ts";
import { upgradeRefused } from "../format.ts";
import { SqliteConnection } from "./connection.ts";
import { CURRENT_FORMAT, formatOf } from "./migrate.ts";

/** Another process of this release may be migrating just now, and must not be taken for an old server. */
const WAIT_MS = 2000;

/** Throws if the database needs migrating while a server is using it. This process must not hold the folder. */
export async function refuseUpgradeUnderServer(folder: string): Promise<void> {
  const giveUpAtMs = performance.now() + WAIT_MS;
  while (true) {
    const format = await storedFormat(folder);
    const user = olderUser(folder, format);
    if (!user) return;
    if (performance.now() > giveUpAtMs) throw upgradeRefused(format, user);
    await sleep(50 + Math.random() * 50); // At random, or two processes could keep meeting each other's lock.
  }
}

function olderUser(folder: string, format: number): string | undefined {
  if (format === 0 || format === CURRENT_FORMAT) return undefined;
  // A server of format 1 holds only the lock that its commands hold too.
  if (format === 1) return isHeld(folder) ? "a server or command of an earlier release" : undefined;
  // A command, such as `log --follow`, must not keep an upgraded service from starting.
  return isServed(folder) ? "a server of an earlier release" : undefined;
}

async function storedFormat(folder: string): Promise<number> {
  using _noRestore = holdFolder(folder, "shared");
  if (!existsSync(databasePath(folder))) return 0;
  using db = new SqliteConnection(databasePath(folder));
  db.script("PRAGMA busy_timeout = 10000");
  return await formatOf(db);
}
