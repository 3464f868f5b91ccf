// tests/real/upgrade_test.ts does this with the real releases.
import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { DatabaseSync } from "node:sqlite";
import { databasePath, holdFolder, markAsServed } from "../../src/store/data_folder.ts";
import { mayIncludeServer } from "../../src/store/postgres/maintenance.ts";
import { Store } from "../../src/store/store.ts";
import { formatFolder } from "../support/formats.ts";
import { tempDir } from "../support/process.ts";

function copyOfFormat(format) {
  const folder = tempDir();
  cpSync(formatFolder(format), folder.path, { recursive: true });
  return folder;
}

Deno.test("a database is not migrated while an older server holds its lock file, and is afterwards", async () => {
  const locks = [[1, (folder) => holdFolder(folder, "shared")], [2, markAsServed]];
  await Promise.all(locks.map(async ([format, lock]) => {
    using folder = copyOfFormat(format);
    const storedFormat = () => {
      using db = new DatabaseSync(databasePath(folder.path));
      return db.prepare("PRAGMA user_version").get().user_version;
    };
    {
      using server = new DatabaseSync(databasePath(folder.path));
      server.exec("PRAGMA journal_mode = WAL; SELECT * FROM users");
      using _lock = lock(folder.path);
      await assert.rejects(Store.open(folder.path), /earlier release is using it.*stop the server first/);
      assert.equal(storedFormat(), format);
    }
    await (await Store.open(folder.path))[Symbol.asyncDispose]();
    assert(storedFormat() > format);
  }));
});

Deno.test("on PostgreSQL, only connections that have long stopped writing are taken for no server", () => {
  const reader = { holdsLock: false, idleSeconds: 0 };
  const writer = (idleSeconds) => ({ holdsLock: true, idleSeconds });
  const cases = [
    [[], false],
    [[reader], true],
    [[reader, writer(60)], true],
    [[reader, writer(null)], true],
    [[reader, writer(600)], false],
    [[writer(600), writer(1)], true],
  ];
  assert.deepEqual(cases.map(([others]) => mayIncludeServer(others)), cases.map(([, expected]) => expected));
});
