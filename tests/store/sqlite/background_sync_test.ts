// The stress suite watches the system calls. This checks on every system that the log is still emptied.
import assert from "node:assert/strict";
import { statSync } from "node:fs";
import { databasePath } from "../../../src/store/data_folder.ts";
import { CHECKPOINT_PAGES } from "../../../src/store/sqlite/background_sync.ts";
import { openSqlite } from "../../../src/store/sqlite/database.ts";
import { SQLITE_ONLY } from "../../support/database.ts";
import { tempDir } from "../../support/process.ts";

Deno.test("with syncs in the background, a full log is copied into the database and reused", SQLITE_ONLY, async () => {
  using folder = tempDir();
  await using db = await openSqlite(folder.path);
  const path = databasePath(folder.path);
  const fullLog = CHECKPOINT_PAGES * 4096;
  const insert = async (bytes) => {
    await db.writer.begin();
    await db.writer.run("INSERT INTO filler VALUES (zeroblob(?))", bytes);
    await db.writer.commit();
  };
  await db.writer.run("CREATE TABLE filler (bytes BLOB)");

  db.syncInBackground();
  await insert(fullLog);
  assert(statSync(path).size < fullLog, "SQLite made a checkpoint on the calling thread");
  await insert(fullLog / 2);
  assert(statSync(path).size > fullLog);
  assert(statSync(`${path}-wal`).size < 1.1 * fullLog);
});
