import assert from "node:assert/strict";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { Cli } from "../../support/cli.ts";
import { Client } from "../../support/client.ts";
import { serve, tempDir, until } from "../../support/process.ts";
import { sampleFolder } from "../../support/samples.ts";
import { SQLITE_ONLY } from "../../support/database.ts";

Deno.test("a backup taken under load restores whole, without keys or sessions", async () => {
  using folder = await sampleFolder();
  using shelf = tempDir();
  const [cli, file] = [new Cli(folder.path), join(shelf.path, "backup.db")];
  await using server = await serve(folder.path);
  const client = Client.at(server.url);
  const [session, unused] = [await client.keySession(), await client.getKey({ key_min: 60 })];
  const accounts = [await cli.json("user list"), await cli.json("group list")];

  const answered = [];
  let loading = true;
  const load = Promise.all(Array.from({ length: 8 }, async () => {
    while (loading && answered.length < 50_000) answered.push((await client.getKey({ user_id: "BOB" })).id);
  }));
  await until("some load", () => answered.length > 100);
  const answeredBefore = [...answered];
  await cli.ok(["backup", file]).finally(() => loading = false);
  await load;
  assert(answered.length > answeredBefore.length + 8);
  assert.deepEqual([...Deno.readDirSync(shelf.path)].map(({ name }) => name), ["backup.db"]);

  await cli.fails(["backup", file], 1, /the file exists/);
  await cli.fails(["restore", file], 1, /a server or command is using it/);
  assert.equal((await client.useKey(unused.keys[0])).status, 303);
  await cli.ok("user add LATER");
  const fullLog = await cli.json("log");
  await server.stop("SIGKILL"); // Leaves a write-ahead log, which belongs to the replaced database.

  const [, kept] = /kept as (.*)\.\n/.exec(await cli.ok(["restore", file]));
  assert.deepEqual([await cli.json("user list"), await cli.json("group list")], accounts);
  const restoredLog = (await cli.json("log")).filter(({ caller }) => caller !== "cli:tester");
  assert.deepEqual(restoredLog, fullLog.slice(0, restoredLog.length));
  assert(new Set(restoredLog.map((row) => row.response_id)).isSupersetOf(new Set(answeredBefore)));
  {
    await using restarted = await serve(folder.path);
    const again = Client.at(restarted.url);
    assert.deepEqual([(await again.useKey(unused.keys[0])).status, await again.isSignedIn(session)], [401, false]);
  }

  assert.match(await cli.ok(`log --id ${unused.id}`), /Key 1: revoked at .* by cli:tester/);

  await cli.ok(["restore", kept]);
  assert.match(await cli.ok("user list"), /LATER/);
});

Deno.test("restore checks the file first, and can replace a ruined database", SQLITE_ONLY, async () => {
  using folder = await sampleFolder();
  const [cli, good, bad] = [new Cli(folder.path), join(folder.path, "good.db"), join(folder.path, "bad.db")];
  await cli.ok(["backup", good]);
  const bytes = Deno.readFileSync(good);
  // Damage that SQLite reads and copies without a complaint.
  const altered = (sql) => {
    Deno.copyFileSync(good, bad);
    {
      using db = new DatabaseSync(bad, { enableForeignKeyConstraints: false });
      db.exec(sql);
    }
    return Deno.readFileSync(bad);
  };
  const files = [
    [altered("DELETE FROM user_groups"), /damaged: a reference is broken/],
    [altered("PRAGMA ignore_check_constraints = ON; UPDATE users SET active = 7"), /damaged: CHECK constraint/],
    [new Uint8Array(), /it is empty/],
    [new Uint8Array(5000).fill(65), /not a database/],
    [bytes.slice(0, bytes.length / 2), /malformed|damaged/],
    [bytes.slice().fill(255, 8192, 12288), /malformed|damaged/],
    [bytes.with(63, 99), /format 99/],
  ];
  for (const [content, message] of files) {
    Deno.writeFileSync(bad, content);
    await cli.fails(["restore", bad], 1, message);
  }
  await cli.fails("restore missing.db", 1, /no such file/);
  assert.equal((await cli.json("user list")).length, 5);
  assert.deepEqual([...Deno.readDirSync(folder.path)].filter(({ name }) => /partial|replaced/.test(name)), []);

  Deno.writeTextFileSync(join(folder.path, "portal.db"), "ruined".repeat(1000));
  await cli.fails("user list", 1, /not a database/);
  await cli.ok(["restore", good]);
  assert.equal((await cli.json("user list")).length, 5);
});
