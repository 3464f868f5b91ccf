// A backup or a restore that has been reported as done must survive a power cut.
import assert from "node:assert/strict";
import { join } from "node:path";
import { backUp, restore } from "../../../src/store/backups.ts";
import { databasePath } from "../../../src/store/data_folder.ts";
import { copyBytes } from "../../../src/store/sqlite/copies.ts";
import { SQLITE_ONLY } from "../../support/database.ts";
import { tempDir } from "../../support/process.ts";
import { sampleFolder } from "../../support/samples.ts";
import { SyncRecorder } from "../../support/syncs.ts";

Deno.test("the name of a new backup is synced", SQLITE_ONLY, async () => {
  using data = await sampleFolder();
  using backups = tempDir();
  using syncs = new SyncRecorder(backups.path);
  await backUp({ folder: data.path }, join(backups.path, "backup.db"));
  assert(syncs.hasSyncedName("backup.db"));
});

Deno.test("the name of a restored database is synced", SQLITE_ONLY, async () => {
  using source = await sampleFolder();
  using target = tempDir();
  using syncs = new SyncRecorder(target.path);
  await restore({ folder: target.path }, databasePath(source.path), () => Promise.resolve());
  assert(syncs.hasSyncedName("portal.db"));
});

Deno.test("a file that is copied byte by byte is synced", async () => {
  using folder = tempDir();
  const [original, copy] = [join(folder.path, "original"), join(folder.path, "copy")];
  Deno.writeTextFileSync(original, "some bytes");
  using syncs = new SyncRecorder(folder.path);
  await copyBytes(original, copy);
  assert(syncs.hasSyncedFile(copy));
});
