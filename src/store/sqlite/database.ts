import type { Database } from "../connection.ts";
import { databasePath, holdFolder, loadKeySecret } from "../data_folder.ts";
import { explained, StoreDamaged } from "../errors.ts";
import { requireCurrentFormat } from "../format.ts";
import { BackgroundSync } from "./background_sync.ts";
import { SqliteConnection } from "./connection.ts";
import { FileWatch, refuseIfServerLostAFile } from "./file_watch.ts";
import { refuseUpgradeUnderServer } from "./upgrade_guard.ts";
import { SqliteWriter } from "./writer.ts";

/** How long reads may rely on the latest check of the files and the format. */
const CHECK_LASTS_MS = 100;

/**
 * Creates whatever is missing. Reads have their own connection, so they never wait for a write, and never see a part
 * of one.
 */
export function openSqlite(folder: string): Promise<Database> {
  return explained(`cannot use the data folder ${folder}`, async () => {
    using opening = new DisposableStack();
    const path = databasePath(folder);
    refuseIfServerLostAFile(path);
    await refuseUpgradeUnderServer(folder);
    opening.use(holdFolder(folder, "shared"));
    const writer = opening.use(await SqliteWriter.open(path));
    const reader = opening.use(new SqliteConnection(path));
    reader.script("PRAGMA query_only = ON; PRAGMA busy_timeout = 1000; PRAGMA temp_store = MEMORY");
    const keySecret = loadKeySecret(folder);

    // If only the write-ahead log was deleted, a checkpoint still copies its commits into the database.
    const rescueCommits = () => void writer.get("PRAGMA wal_checkpoint(FULL)").catch(() => "too late");
    const files = new FileWatch(path, rescueCommits);
    writer.confirm = () => files.checkAfterCommit();

    let checkedAtMs = -Infinity;
    const check = () => {
      checkedAtMs = -Infinity;
      files.check();
      requireCurrentFormat(reader.userVersion());
      checkedAtMs = performance.now();
    };

    const resources = opening.move();
    return {
      reader,
      writer,
      isShared: false,
      keySecret,
      now: Date.now,
      // Taking the read lock costs far more than a lookup does, so the reads share one transaction.
      async together(reads) {
        // Should BEGIN or COMMIT fail, each read still succeeds or reports its own error.
        await reader.run("BEGIN").catch(() => {});
        await reads();
        await reader.run("COMMIT").catch(() => {});
      },
      syncInBackground() {
        writer.backgroundSync ??= resources.use(new BackgroundSync(writer, path, () => files.check()));
      },
      checkQuickly() {
        if (files.hasLostOne || performance.now() - checkedAtMs > CHECK_LASTS_MS) check();
      },
      checkThoroughly() {
        check();
        // The damage may be in a page that only some requests read, so a probe that passes does not clear it.
        const damage = writer.damage ?? reader.damage;
        if (damage) throw new StoreDamaged(`${damage.message}: stop the server and restore a backup`);
      },
      [Symbol.asyncDispose]: () => Promise.resolve(resources.dispose()),
    };
  });
}
