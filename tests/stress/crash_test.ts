import assert from "node:assert/strict";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { setTimeout as sleep } from "node:timers/promises";
import { Client } from "../support/client.ts";
import { seededRandom } from "../support/damage.ts";
import { Child, serve, until } from "../support/process.ts";
import { sampleFolder } from "../support/samples.ts";
import { cookieOf } from "../support/soap.ts";
import { sized } from "./scale.ts";
import { assertNoSecrets } from "./secrets.ts";

/** Issues keys, signs in and out, and notes only what was answered. It ends when the server dies. */
async function work(client, random, answered) {
  for (let round = 0; round < 10_000; round++) {
    const { id, keys: [kept, spent] } = await client.getKey({ no_keys: 2, key_length: 12, key_min: 60 });
    answered.ids.push(id);
    answered.unused.push(kept);
    if (random(4) === 0) answered.ids.push((await client.soap("not XML")).id);

    const cookie = cookieOf(await client.useKey(spent));
    assert(cookie);
    answered.spent.push(spent);
    if (random(2)) answered.open.push(cookie);
    else await client.post("/logout", {}, { cookie }).then(() => answered.closed.push(cookie));
  }
}

Deno.test("kill -9 under load loses nothing that was answered, and brings nothing back", async () => {
  using folder = await sampleFolder();
  const random = seededRandom(1);
  const [ids, secrets] = [[], []];
  let printed = "";
  let server = await serve(folder.path);
  await using _last = { [Symbol.asyncDispose]: () => server.stop() };

  const rounds = sized(5, 200);
  for (let round = 0; round < rounds; round++) {
    const answered = { ids: [], unused: [], spent: [], open: [], closed: [] };
    const workers = Promise.allSettled(Array.from({ length: 8 }, () => work(Client.at(server.url), random, answered)));
    await until("the load", () => answered.closed.length > 0);
    await sleep(random(200));
    const { stdout, stderr } = await server.stop("SIGKILL");
    printed += stdout + stderr;
    for (const { reason } of await workers) assert(reason instanceof TypeError, reason); // What fetch throws.

    server = await serve(folder.path);
    const client = Client.at(server.url);
    const each = async (items, check) => {
      for (let at = 0; at < items.length; at += 20) await Promise.all(items.slice(at, at + 20).map(check));
    };
    await each(answered.unused, async (key) => assert.equal((await client.useKey(key)).status, 303));
    await each(
      answered.spent,
      async (key) => assert.match(await (await client.useKey(key)).text(), /already been used/),
    );
    await each(answered.open, async (cookie) => assert(await client.admits({ cookie })));
    await each(answered.closed, async (cookie) => assert(!await client.admits({ cookie })));

    const db = new DatabaseSync(join(folder.path, "portal.db"), { readOnly: true });
    assert.equal(db.prepare("PRAGMA integrity_check").get().integrity_check, "ok");
    const logged = db.prepare("SELECT count(*) AS n FROM log WHERE response_id IN (SELECT value FROM json_each(?))");
    assert.equal(logged.get(JSON.stringify(answered.ids)).n, answered.ids.length);
    db.close();
    ids.push(...answered.ids);
    secrets.push(
      ...answered.unused,
      ...answered.spent,
      ...[...answered.open, ...answered.closed].map((cookie) => cookie.split("=")[1]),
    );
  }
  assertNoSecrets(folder.path, printed, secrets);
  console.log(`${rounds} kills, ${ids.length} answered calls, ${secrets.length} keys and tokens checked`);
});

Deno.test("strace shows each call written and synced before its reply", async () => {
  using folder = await sampleFolder();
  await using server = await serve(folder.path);
  const file = join(folder.path, "trace");
  const calls = "trace=pwrite64,fsync,fdatasync,write,writev,sendto,sendmsg";
  await using strace = new Child(["strace", "-y", "-s", "5000", "-e", calls, "-o", file, "-p", String(server.pid)]);
  await until("strace to attach", () => strace.stderr.includes("attached"));
  const replies = await Promise.all(Array.from({ length: 20 }, () => Client.at(server.url).getKey()));
  await strace.stop();

  const trace = Deno.readTextFileSync(file).split("\n");
  for (const { id } of replies) {
    const replied = trace.findIndex((line) => line.includes(`<response_id>${id}`));
    const written = trace.findIndex((line) => /^pwrite64\(\d+<.*-wal>/.test(line) && line.includes(id));
    const synced = trace.findIndex((line, index) => index > written && /^f(data)?sync\(\d+<.*-wal>\) += 0/.test(line));
    assert(
      0 <= written && written < synced && synced < replied,
      `written ${written}, synced ${synced}, replied ${replied}`,
    );
  }
});
