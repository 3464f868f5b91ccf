import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { Cli } from "../support/cli.ts";
import { Client } from "../support/client.ts";
import { run, serve, until } from "../support/process.ts";
import { sampleFolder } from "../support/samples.ts";
import { sized } from "./scale.ts";
import { assertNoSecrets } from "./secrets.ts";
import { mountSmallDisk } from "./small_disk.ts";

Deno.test("on a full disk no key leaves, and the service recovers by itself", async () => {
  using samples = await sampleFolder();
  await using disk = await mountSmallDisk(48);
  const [data, ballast] = [join(disk.path, "data"), join(disk.path, "ballast")];
  cpSync(samples.path, data, { recursive: true });
  await using server = await serve(data);
  const client = Client.at(server.url);
  const session = await client.keySession();
  const health = async () => (await client.get("/healthz")).status;
  const keys = [];

  for (let round = 0; round < sized(1, 10); round++) {
    const answered = [await client.getKey({ key_length: 12, key_min: 60 })];
    assert.match((await run(["dd", "if=/dev/zero", `of=${ballast}`, "bs=4k", "count=20000"])).stderr, /No space left/);
    // The write-ahead log has some room of its own, which these calls use up.
    const refused = await until("a refusal", async () => {
      const replies = await Promise.all(
        Array.from({ length: 8 }, () => client.getKey({ no_keys: 20, key_length: 12, key_min: 60 })),
      );
      answered.push(...replies.filter(({ code }) => code === 0));
      return replies.find(({ code }) => code !== 0);
    });
    assert.deepEqual([refused.status, refused.code, refused.keys], [500, 901, []]);
    assert.match(refused.fault, /disk is full/);
    assert.deepEqual([await health(), await client.isSignedIn(session)], [503, true]);
    const cli = new Cli(data);
    await cli.fails(["health", "--url", server.url], 1, /503/);
    assert.match(await cli.ok(["backup", join(samples.path, `rescue-${round}.db`)]), /Backed up/);

    Deno.removeSync(ballast);
    assert.equal(await health(), 200);
    for (const { keys: [key] } of answered) assert.equal((await client.useKey(key)).status, 303);
    const logged = new Set((await cli.json("log")).map((row) => row.response_id));
    assert(answered.every(({ id }) => logged.has(id)) && !logged.has(refused.id));
    keys.push(...answered.flatMap((reply) => reply.keys));
  }
  assert.match(server.stderr, /storage unavailable: database or disk is full/);
  assertNoSecrets(data, server.stdout + server.stderr, keys);
});
