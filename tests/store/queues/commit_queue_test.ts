import assert from "node:assert/strict";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { OutcomeUnknown, StoreUnavailable } from "../../../src/store/errors.ts";
import { CommitQueue } from "../../../src/store/queues/commit_queue.ts";
import { SqliteWriter } from "../../../src/store/sqlite/writer.ts";
import { Store } from "../../../src/store/store.ts";
import { databaseOf } from "../../support/database.ts";
import { tempDir } from "../../support/process.ts";

Deno.test("writes are not run again after a commit that may have been stored", async () => {
  using folder = tempDir();
  using db = await SqliteWriter.open(join(folder.path, "portal.db"));
  db.script("CREATE TABLE t (n INTEGER)");
  // The commit is stored, and an error is reported all the same.
  const run = db.run.bind(db);
  db.run = async (sql, ...values) => {
    const changes = await run(sql, ...values);
    if (sql === "COMMIT") throw new StoreUnavailable("disk I/O error");
    return changes;
  };

  const queue = new CommitQueue(db, 0);
  const writes = [1, 2].map((number) => queue.submit(() => db.run("INSERT INTO t VALUES (?)", number)));
  await Promise.all(writes.map((write) => assert.rejects(write, OutcomeUnknown)));
  assert.equal(await db.value("SELECT group_concat(n) FROM t"), "1,2");
});

const openStore = (folder) => Store.open(folder.path, { database: databaseOf(folder.path) });

Deno.test("a failed write stores nothing, even if it was still running when a write beside it failed", async () => {
  using folder = tempDir();
  await using store = await openStore(folder);
  const failsAtOnce = store.writeTogether(() => Promise.reject(new Error("at once")));
  let firstAttempt;
  async function writeSlowlyAndFail(tx) {
    await sleep(50);
    await tx.state.set("half done", true);
    throw new Error("later");
  }
  // The second attempt, which the queue makes alone, is quick. So no transaction is open that would hide a late write.
  const failsLater = store.writeTogether((tx) =>
    firstAttempt ? Promise.reject(new Error("later")) : firstAttempt = writeSlowlyAndFail(tx)
  );

  await Promise.all([assert.rejects(failsAtOnce, /at once/), assert.rejects(failsLater, /later/)]);
  await assert.rejects(firstAttempt, /later/);
  assert.equal(await store.read.state.get("half done"), undefined);
});

Deno.test("closing the store first commits the writes that are waiting", async () => {
  using folder = tempDir();
  const closing = await openStore(folder);
  await Promise.all([closing.write((tx) => tx.state.set("last", true)), closing[Symbol.asyncDispose]()]);

  await using reopened = await openStore(folder);
  assert.equal(await reopened.read.state.get("last"), true);
});
