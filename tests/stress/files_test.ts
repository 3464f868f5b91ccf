// SQLite goes on with a file that is damaged or gone. The service must not.
import assert from "node:assert/strict";
import { cpSync, rmSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { Cli } from "../support/cli.ts";
import { Client } from "../support/client.ts";
import { serve, tempDir, until } from "../support/process.ts";
import { sampleFolder } from "../support/samples.ts";

/** Overwrites the first page of each index of a table, in a database that is closed. */
function damageIndexes(folder, table) {
  const path = join(folder, "portal.db");
  const db = new DatabaseSync(path);
  const pages = db.prepare("SELECT rootpage FROM sqlite_schema WHERE type = 'index' AND tbl_name = ?").all(table);
  const { page_size: size } = db.prepare("PRAGMA page_size").get();
  db.close();
  const bytes = Deno.readFileSync(path);
  for (const { rootpage } of pages) bytes.fill(255, (rootpage - 1) * size, rootpage * size);
  Deno.writeFileSync(path, bytes);
}

for (const table of ["keys", "sessions", "log"]) {
  Deno.test(`a damaged index of the ${table} fails the health check before any call does`, async () => {
    using folder = await sampleFolder();
    await (await serve(folder.path)).stop();
    damageIndexes(folder.path, table);
    await using server = await serve(folder.path);
    const client = Client.at(server.url);
    assert.deepEqual([(await client.get("/healthz")).status, (await client.get("/healthz")).status], [503, 503]);
    await until("the cause", () => /malformed: stop the server and restore a backup/.test(server.stderr));
  });
}

Deno.test("the health check leaves nothing behind", async () => {
  using folder = await sampleFolder();
  await using server = await serve(folder.path);
  const db = new DatabaseSync(join(folder.path, "portal.db"));
  using _closed = { [Symbol.dispose]: () => db.close() };
  const count = (table) => db.prepare(`SELECT count(*) AS n FROM ${table}`).get().n;
  await until("a probe", async () => (await Client.at(server.url).get("/healthz")).ok && count("write_probe") > 0);
  assert.deepEqual(["users", "keys", "sessions", "log", "known_addresses"].map(count), [5, 0, 0, 0, 0]);
});

const LOSSES = {
  "the data folder is deleted": (data) => rmSync(data, { recursive: true }),
  "the data folder is moved": (data) => Deno.renameSync(data, `${data}.old`),
  "the write-ahead log is deleted": (data) => rmSync(join(data, "portal.db-wal")),
  "the shared memory file is deleted": (data) => rmSync(join(data, "portal.db-shm")),
  "the database is replaced": (data) => {
    cpSync(join(data, "portal.db"), join(data, "copy"));
    Deno.renameSync(join(data, "copy"), join(data, "portal.db"));
  },
};

async function running(test) {
  using samples = await sampleFolder();
  using parent = tempDir();
  const data = join(parent.path, "data");
  cpSync(samples.path, data, { recursive: true });
  await using server = await serve(data);
  await test({ data, server, client: Client.at(server.url) });
}

for (const [name, lose] of Object.entries(LOSSES)) {
  Deno.test(
    `once ${name}, nothing is acknowledged and the gate closes`,
    () =>
      running(async ({ data, server, client }) => {
        const session = await client.keySession();
        lose(data);
        assert.partialDeepStrictEqual(await client.getKey(), { code: 901, keys: [] });
        assert.equal((await client.get("/healthz")).status, 503);
        assert.equal((await client.get("/auth/verify", session)).status, 503);
        const { code, stderr } = await server.stop();
        assert.match(stderr, /portal\.db.* was deleted or replaced while in use: restart the server/);
        assert.equal(code, 0, stderr);
      }),
  );
}

Deno.test(
  "what was answered from a deleted write-ahead log is saved",
  () =>
    running(async ({ data, server, client }) => {
      const key = await client.key();
      rmSync(join(data, "portal.db-wal"));
      assert.equal((await client.get("/healthz")).status, 503);
      await server.stop("SIGKILL");
      await using restarted = await serve(data);
      assert.equal((await Client.at(restarted.url).useKey(key)).status, 303);
    }),
);

for (const lost of [["portal.db-wal"], ["portal.db-shm"], ["portal.db-wal", "portal.db-shm"]]) {
  Deno.test(
    `a command is refused once the server has lost ${lost.join(" and ")}, and the data stays whole`,
    () =>
      running(async ({ data, server, client }) => {
        const key = await client.key();
        for (const file of lost) rmSync(join(data, file));
        const cli = new Cli(data);
        for (const command of [["user", "add", "NEW"], ["backup", join(data, "early.db")]]) {
          const { code, stderr } = await cli.run(command);
          assert.match(stderr, /was deleted or replaced while in use: restart the server/);
          assert.equal(code, 1);
        }
        await client.get("/healthz");
        await server.stop();
        assert.match(await cli.ok(["backup", join(data, "check.db")]), /verified 5 users/);
        await using restarted = await serve(data);
        assert.equal((await Client.at(restarted.url).useKey(key)).status, 303);
      }),
  );
}

Deno.test("a second serve on the same folder says that there is another", async () => {
  using folder = await sampleFolder();
  const saysSo = async (server) => {
    await server.prints(/Data/);
    return /warning: another portal-ws is serving/.test((await server.stop("SIGKILL")).stderr);
  };
  await using first = await serve(folder.path);
  await using second = await serve(folder.path);
  assert.equal(await saysSo(first), false);
  assert.equal(await saysSo(await serve(folder.path)), true);
  assert.equal(await saysSo(second), true);
  assert.equal(await saysSo(await serve(folder.path)), false);
});
