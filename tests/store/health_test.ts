import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import { databasePath } from "../../src/store/data_folder.ts";
import { HealthCheck } from "../../src/store/health/check.ts";
import { COPIED_TABLES } from "../../src/store/postgres/backup.ts";
import { databaseOf, SQLITE_ONLY } from "../support/database.ts";
import { Fixture } from "../support/fixture.ts";
import { stateOf, UNAVAILABLE, WORKING } from "../support/node.ts";
import { mustRun, until } from "../support/process.ts";

/** Changes the database behind the server's back. */
async function change(f, sql) {
  const url = databaseOf(f.folder.path);
  if (url) return await mustRun(["psql", url, "--set=ON_ERROR_STOP=1", "-c", sql]);
  using db = new DatabaseSync(databasePath(f.folder.path));
  db.exec(`PRAGMA legacy_alter_table = ON; PRAGMA foreign_keys = OFF; ${sql}`);
}

Deno.test("whichever table getKey needs is missing, /healthz fails too, even just after a good write", async () => {
  await using f = await Fixture.start();
  const needed = [];
  for (const table of [...COPIED_TABLES, "guesses"]) {
    assert.equal((await f.getKey()).code, 0);
    await change(f, `ALTER TABLE ${table} RENAME TO hidden`);
    const { health, getKey } = await stateOf(f);
    if (getKey !== 0) needed.push(table);
    assert(getKey === 0 || health === 503, `getKey needs ${table}, and /healthz does not notice`);
    await change(f, `ALTER TABLE hidden RENAME TO ${table}`);
  }
  assert.partialDeepStrictEqual(needed, ["user_groups", "users", "keys", "log"]);
  assert.deepEqual(await stateOf(f), WORKING);
});

Deno.test("a server that finds a newer format says so, and lets nobody through", SQLITE_ONLY, async () => {
  await using f = await Fixture.start();
  const session = await f.keySession();
  await change(f, "PRAGMA user_version = 99");
  assert.equal((await f.getKey()).code, 901);
  await until("the gate to close", async () => (await f.get("/auth/verify", session)).status === 503, 5);
  assert.deepEqual(await stateOf(f), UNAVAILABLE);
  assert.match(f.printed[0], /the database now has format 99.*restart it with the newer portal-ws/);
});

Deno.test("health checks share a probe, but never one that began before they asked", async () => {
  const probes = [];
  const health = new HealthCheck((isLarge) => Promise.resolve(void probes.push(isLarge)));
  await Promise.all(Array.from({ length: 50 }, () => health.check()));
  assert.deepEqual(probes, [true]);
  health.noteFailedWrite();
  await health.check();
  assert.deepEqual(probes, [true, true]);
});
