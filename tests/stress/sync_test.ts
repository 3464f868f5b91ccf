// Real processes: two syncs at once, and one that is killed while it saves.
import assert from "node:assert/strict";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { listUsers } from "../../src/core/accounts/users.ts";
import { searchLog } from "../../src/core/log/history.ts";
import { openPortal } from "../../src/core/portal.ts";
import { StoreLocked } from "../../src/store/errors.ts";
import { Postgres } from "../support/postgres.ts";
import { portalWs, until } from "../support/process.ts";
import { sampleFolder } from "../support/samples.ts";

const USERS = 1500;

/** Each file has its own names, and shares only half of its ids with the next. */
const usersOf = (fileNo) => Array.from({ length: USERS }, (_, n) => `U${n + fileNo * USERS / 2},File ${fileNo}`).sort();

async function checkSyncs(test, database) {
  using folder = await sampleFolder(database);
  await using portal = await openPortal(folder.path, { database, lockWaitMs: 1 });
  const start = (fileNo) => {
    const file = join(folder.path, `${fileNo}.csv`);
    Deno.writeTextFileSync(file, `user_id,name\n${usersOf(fileNo).join("\n")}\n`);
    const flags = ["--group", "ACME", "--max-deactivate", String(USERS), "--data", folder.path];
    return portalWs(["user", "sync", file, ...flags], { env: { PORTAL_DATABASE: database ?? "" } });
  };
  const activeUsers = async () =>
    (await listUsers(portal, { group: "ACME", active: true })).map(({ userId, name }) => `${userId},${name}`).sort();
  const newestRow = async (filter) => (await searchLog(portal, filter, { order: "newest", limit: 1 }))[0];
  const isLocked = () =>
    portal.store.write(() => Promise.resolve(false)).catch((error) => error instanceof StoreLocked);

  await test.step("two at once leave the users of one file", async () => {
    const results = await Promise.all([start(0).finished, start(1).finished]);
    for (const { code, stderr } of results) assert.equal(code, 0, stderr);
    const users = await activeUsers();
    assert.deepEqual(users, usersOf(Number(users[0].at(-1))));
  });

  await test.step("one that is killed while it saves leaves nothing, and the next succeeds", async () => {
    const before = [await activeUsers(), await newestRow({})];
    await using sync = start(2);
    // Opening the database takes the lock too, but only for a moment.
    await until("the sync to save", async () => await isLocked() && await sleep(30).then(isLocked));
    assert.notEqual((await sync.stop("SIGKILL")).code, 0);
    assert.deepEqual([await activeUsers(), await newestRow({})], before);

    const { code, stderr } = await start(2).finished;
    assert.equal(code, 0, stderr);
    assert.deepEqual(await activeUsers(), usersOf(2));
  });
}

Deno.test("syncs leave one whole result on SQLite", (test) => checkSyncs(test));

Deno.test("a sync outwaits a write lock that would make other commands give up", async () => {
  using folder = await sampleFolder();
  await using portal = await openPortal(folder.path);
  const file = join(folder.path, "users.csv");
  Deno.writeTextFileSync(file, "user_id,name\nANN,Ann Vale\n");
  const sync = await portal.store.write(async () => {
    const sync = portalWs(["user", "sync", file, "--data", folder.path]);
    await sleep(9000);
    return sync;
  });
  const { code, stderr } = await sync.finished;
  assert.equal(code, 0, stderr);
});

Deno.test("syncs leave one whole result on PostgreSQL", async (test) => {
  await using postgres = await Postgres.start();
  await checkSyncs(test, postgres.url);
});
