import assert from "node:assert/strict";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { CommitQueue } from "../../src/store/queues/commit_queue.ts";
import { SqliteWriter } from "../../src/store/sqlite/writer.ts";
import { Store } from "../../src/store/store.ts";
import { Fixture } from "../support/fixture.ts";
import { tempDir } from "../support/process.ts";
import { SQLITE_ONLY } from "../support/database.ts";

const connect = (folder) => new DatabaseSync(join(folder.path, "portal.db"));

Deno.test("a first start waits for another that is creating the same database", async () => {
  using folder = tempDir();
  using other = connect(folder);
  other.exec("BEGIN IMMEDIATE");
  const opening = SqliteWriter.open(join(folder.path, "portal.db"));
  setTimeout(() => other.exec("ROLLBACK"));
  using db = await opening;
  assert.equal(await db.value("PRAGMA journal_mode"), "wal");
});

Deno.test("the database is durable and strict", async () => {
  using folder = tempDir();
  using db = await SqliteWriter.open(join(folder.path, "portal.db"));
  const pragmas = await Promise.all(
    ["journal_mode", "synchronous", "foreign_keys"].map((name) => db.value(`PRAGMA ${name}`)),
  );
  assert.deepEqual(pragmas, ["wal", 2, 1]);
  assert.deepEqual(await db.all("SELECT name FROM pragma_table_list WHERE NOT strict AND name NOT LIKE 'sqlite%'"), []);
});

Deno.test("only its owner can read the data folder", { ignore: Deno.build.os === "windows" }, async () => {
  using parent = tempDir();
  const folder = join(parent.path, "a", "data");
  await using _store = await Store.open(folder);
  const modeOf = (name) => Deno.statSync(join(folder, name)).mode & 0o777;
  assert.deepEqual([".", "portal.db", "portal.db-wal", "key.secret"].map(modeOf), [0o700, 0o600, 0o600, 0o600]);
});

Deno.test("a newer or foreign database is refused, and left as it is", async () => {
  using newer = tempDir();
  await (await Store.open(newer.path))[Symbol.asyncDispose]();
  using foreign = tempDir();
  const cases = [[newer, "PRAGMA user_version = 99", /format 99.*use a newer portal-ws/], [
    foreign,
    "CREATE TABLE t (a)",
    /not a portal-ws database/,
  ]];
  for (const [folder, sql, message] of cases) {
    const db = connect(folder);
    db.exec(sql);
    db.close();
    const before = Deno.readFileSync(join(folder.path, "portal.db"));
    await assert.rejects(Store.open(folder.path), message);
    assert.deepEqual(Deno.readFileSync(join(folder.path, "portal.db")), before);
  }
});

Deno.test("waiting writes share one commit, and one that fails takes no other down", async () => {
  using folder = tempDir();
  using db = await SqliteWriter.open(join(folder.path, "portal.db"));
  db.script("CREATE TABLE t (n INTEGER UNIQUE)");
  let commits = 0;
  const run = db.run.bind(db);
  db.run = (sql, ...values) => (commits += sql === "COMMIT", run(sql, ...values));
  const queue = new CommitQueue(db, 0);
  const insert = (...numbers) =>
    queue.submit(async () => {
      for (const number of numbers) await db.run("INSERT INTO t VALUES (?)", number);
      return numbers[0];
    });

  assert.deepEqual([await Promise.all([insert(1), insert(2), insert(3)]), commits], [[1, 2, 3], 1]);
  const outcomes = await Promise.allSettled([insert(4), insert(5, 1), insert(6)]);
  assert.deepEqual(outcomes.map(({ status }) => status), ["fulfilled", "rejected", "fulfilled"]);
  assert.equal(await db.value("SELECT group_concat(n, '') FROM t"), "12346");
});

Deno.test(
  "while another process holds the write lock, the gate answers and a call waits for the lock",
  SQLITE_ONLY,
  async () => {
    await using f = await Fixture.start();
    const session = await f.keySession();
    const other = connect(f.folder);
    other.exec("BEGIN IMMEDIATE");
    let reply;
    const call = f.getKey().then((answer) => reply = answer);
    for (let round = 0; round < 50; round++) assert(await f.isSignedIn(session));
    assert.equal(reply, undefined);
    other.close();
    assert.equal((await call).code, 0);
  },
);

Deno.test(
  "when nothing can be stored, no key leaves and none is spent, until the store is back",
  SQLITE_ONLY,
  async () => {
    await using f = await Fixture.start({ lockWaitMs: 20 });
    const key = await f.key();
    const other = connect(f.folder);
    other.exec("BEGIN IMMEDIATE");
    for (const reply of [await f.getKey(), await f.getKey({ user_id: "GONE" }), await f.soap("not XML")]) {
      assert.deepEqual([reply.status, reply.code, reply.keys], [500, 901, []]);
    }
    assert.deepEqual([(await f.useKey(key)).status, (await f.get("/healthz")).status], [503, 503]);
    assert.deepEqual(f.printed, [
      "2030-01-02T03:04:05Z storage unavailable: the database is locked by another process",
    ]);

    other.close();
    assert.deepEqual([(await f.get("/healthz")).status, (await f.useKey(key)).status], [200, 303]);
  },
);

Deno.test("once SQLite has rolled a transaction back by itself, nothing more of it is stored", async () => {
  using folder = tempDir();
  using db = await SqliteWriter.open(join(folder.path, "portal.db"));
  db.script(`CREATE TABLE t (a); PRAGMA max_page_count = ${await db.value("PRAGMA page_count") + 5}`);
  const insert = (bytes) => db.insert("INSERT INTO t VALUES (?)", new Uint8Array(bytes));
  const write = new CommitQueue(db, 0).submit(() => Promise.allSettled([insert(1), insert(1e6), insert(1)]));
  await assert.rejects(write, /rolled the transaction back/);
  assert.equal(await db.value("SELECT count(*) FROM t"), 0);
});
