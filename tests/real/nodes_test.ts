// Several real processes on one PostgreSQL. The plain suite covers what a single node does there.
import assert from "node:assert/strict";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { openPortal } from "../../src/core/portal.ts";
import { takesLease } from "../../src/core/upkeep/housekeeping.ts";
import { Cli } from "../support/cli.ts";
import { Client } from "../support/client.ts";
import { Postgres } from "../support/postgres.ts";
import { Child, FROM_SOURCE, listening, mustRun, serve, tempDir, until } from "../support/process.ts";
import { sampleFolder } from "../support/samples.ts";
import { cookieOf, credentials, envelope, getKey, PASSWORD } from "../support/soap.ts";

const ISSUER = "http://portal.test";

const many = (count, make) => Promise.all(Array.from({ length: count }, (_, index) => make(index)));
const tally = (items) => Object.fromEntries([...Map.groupBy(items, String)].map(([item, all]) => [item, all.length]));
const call = async (client, user, password) =>
  (await client.soap(envelope(getKey(), credentials(user, password)))).code;

/** Two nodes on a new database with the sample accounts. `either` picks one by a number. */
async function twoNodes(postgres, args = []) {
  await using stack = new AsyncDisposableStack();
  const database = await postgres.newDatabase();
  const folder = stack.use(await sampleFolder(database)).path;
  const start = async () => stack.use(await serve(folder, ["--database", database, "--public-url", ISSUER, ...args]));
  const servers = await many(2, start);
  const either = (number) => Client.at(servers[number % 2].url);
  return Object.assign(stack.move(), {
    database,
    folder,
    servers,
    either,
    cli: new Cli(folder, ["--database", database]),
  });
}

Deno.test("several nodes", async (t) => {
  await using postgres = await Postgres.start();

  await t.step("two that start at once migrate once, and each accepts the other's set-up link", async () => {
    using folder = tempDir();
    await using stack = new AsyncDisposableStack();
    const args = ["--database", await postgres.newDatabase()];
    const [first, second] = await many(2, async () => stack.use(await serve(folder.path, args)));
    const [path] = await first.prints(/\/setup\?token=\S+/);
    assert.equal((await Client.at(second.url).get(path)).status, 200);
    assert.match(first.stderr + second.stderr, /^note: started a new database in the schema public of .*\n$/);
  });

  await t.step("of many uses of one key or one code, exactly one wins", async () => {
    await using nodes = await twoNodes(postgres);
    const { either, cli } = nodes;
    let cookie;
    for (const length of [6, 20]) {
      const key = await either(0).key({ key_length: length });
      const cookies = (await many(40, (index) => either(index).useKey(key))).map(cookieOf).filter(Boolean);
      assert.equal(cookies.length, 1);
      [cookie] = cookies;
    }

    const [app] = await cli.json("app add wiki --allow-everyone --redirect-uri http://wiki.test/ --generate-secret");
    const request = { client_id: "wiki", redirect_uri: "http://wiki.test/", response_type: "code", scope: "openid" };
    const redirect = await either(0).get(`/oidc/authorize?${new URLSearchParams(request)}`, { cookie });
    const code = new URL(redirect.headers.get("location")).searchParams.get("code");
    const exchange = { ...app, grant_type: "authorization_code", code, redirect_uri: request.redirect_uri };
    const answers = await many(40, (index) => either(index).post("/oidc/token", exchange));
    assert.deepEqual(tally(answers.map(({ status }) => status)), { 200: 1, 400: 39 });

    await cli.ok("user set ANN --inactive");
    assert.deepEqual(await many(2, (index) => either(index).isSignedIn({ cookie })), [false, false]);
  });

  await t.step("the limits on guessing are those of one node", async () => {
    await using nodes = await twoNodes(postgres);
    const { either, cli } = nodes;
    assert.deepEqual(tally(await many(60, (index) => call(either(index), "ERP", PASSWORD))), { 0: 60 });
    assert.deepEqual(tally(await many(30, (index) => call(either(index), "ERP", "one old password"))), { 101: 30 });
    assert.deepEqual(tally(await many(40, (index) => call(either(index), "ERP", `wrong ${index}`))), {
      101: 9,
      103: 31,
    });
    assert.deepEqual(await many(2, (index) => call(either(index), "ERP", PASSWORD)), [103, 103]);
    await cli.ok("user unlock ERP");
    assert.deepEqual(await many(2, (index) => call(either(index), "ERP", PASSWORD)), [0, 0]);

    const answers = await many(40, (index) => either(index).useKey(`WRONG${index}`));
    assert.equal(answers.filter(({ status }) => status === 429).length, 30);
  });

  await t.step("nodes whose clocks differ agree on whether a key has expired", async () => {
    await using nodes = await twoNodes(postgres);
    const library = (await mustRun(["sh", "-c", "ls /usr/lib/*/faketime/libfaketimeMT.so.1"])).trim();
    const command = [...FROM_SOURCE, "serve", "--data", nodes.folder, "--port", "0", "--database", nodes.database];
    for (const [offset, hours] of [["+9h", 9], ["-9h", -9]]) {
      const env = { LD_PRELOAD: library, FAKETIME: offset, FAKETIME_DONT_FAKE_MONOTONIC: "1" };
      await using server = await listening(new Child(command, { env }));
      const [skewed, right] = [Client.at(server.url), nodes.either(0)];
      const ownTime = Date.parse((await skewed.get("/healthz")).headers.get("date"));
      assert.equal(Math.round((ownTime - Date.now()) / 3_600_000), hours);

      assert.equal((await skewed.useKey(await right.key())).status, 303);
      assert.equal((await right.useKey(await skewed.key())).status, 303);
      const old = await skewed.key();
      await mustRun(["psql", nodes.database, "-c", "UPDATE keys SET expires_at_ms = expires_at_ms - 61000"]);
      for (const client of [skewed, right]) assert.match(await (await client.useKey(old)).text(), /has expired/);
    }
  });

  await t.step("a node with another secret refuses to serve, and no message has the URL's password", async () => {
    await using nodes = await twoNodes(postgres);
    using other = await sampleFolder();
    const withPassword = (url) => ["--database", url.replace("postgres@", "postgres:hunter2@")];
    const refusals = [
      [other.path, nodes.database, 1, /key\.secret is not the secret that the other nodes have: copy that file/],
      [join(other.path, "new"), nodes.database, 1, /key\.secret is missing: copy that file/],
      [nodes.folder, `${nodes.database}_not`, 1, /postgres:\/\/postgres@127.* does not exist/],
      [nodes.folder, "postgres://postgres@127.0.0.1:1/portal", 1, /ECONNREFUSED/],
      [nodes.folder, await postgres.newDatabase("TEMPLATE template0 ENCODING LATIN1 LOCALE 'C'"), 1, /is LATIN1/],
      [nodes.folder, "postgres://postgres:a/hunter2@127.0.0.1/portal", 2, /percent-encoded/],
    ];
    for (const [folder, url, code, cause] of refusals) {
      const cli = new Cli(folder, withPassword(url));
      await cli.fails("serve --port 0", code, new RegExp(`^(?!.*hunter2).*${cause.source}`));
    }
    // What touches no key needs no secret.
    const elsewhere = new Cli(join(other.path, "new"), withPassword(nodes.database));
    assert.equal((await elsewhere.json("user list")).length, 5);
    assert.doesNotMatch(await elsewhere.ok("status"), /hunter2/);
  });

  await t.step("one node makes the daily backup and sweeps, and another takes over", async () => {
    using backups = tempDir();
    await using nodes = await twoNodes(postgres, ["--backup-dir", backups.path]);
    const rows = () => nodes.cli.json("log --event backup");
    await until("the backup", async () => (await rows()).length > 0);
    assert.deepEqual([(await rows()).length, [...Deno.readDirSync(backups.path)].length], [1, 1]);

    let aheadMs = 0;
    await using third = await openPortal(nodes.folder, { database: nodes.database, now: () => Date.now() + aheadMs });
    assert.equal(await takesLease(third, "third"), false);
    aheadMs = 181_000;
    assert.deepEqual([await takesLease(third, "third"), await takesLease(third, "fourth")], [true, false]);
  });

  await t.step("while the database is down nothing gets through, and then the nodes carry on", async () => {
    await using nodes = await twoNodes(postgres);
    const client = nodes.either(0);
    const [session, key] = [await client.keySession(), await client.key({ key_min: 10 })];
    await postgres.stop();
    try {
      assert.partialDeepStrictEqual(await client.getKey(), { code: 901, keys: [] });
      const answers = [client.get("/healthz"), client.get("/auth/verify", session), client.useKey(key)];
      assert.deepEqual((await Promise.all(answers)).map(({ status }) => status), [503, 503, 503]);
      // The cause depends on how far PostgreSQL has got with stopping.
      const cause = /storage unavailable: .*(ECONNREFUSED|ECONNRESET|shutting down)/;
      await until("the cause", () => cause.test(nodes.servers[0].stderr));
    } finally {
      await postgres.resume();
    }
    await sleep(200);
    assert.deepEqual([await client.isSignedIn(session), (await client.useKey(key)).status], [true, 303]);
    assert.equal((await nodes.either(1).getKey()).code, 0);
  });
});

Deno.test("a commit that the standby does not confirm is reported as unknown", async () => {
  await using postgres = await Postgres.start();
  await using nodes = await twoNodes(postgres);
  await nodes.either(0).key();
  await using standby = await postgres.addStandby();
  await standby.stop();
  const reply = await nodes.either(0).getKey();
  assert.partialDeepStrictEqual(reply, { code: 901, keys: [] });
  assert.match(reply.xml, /the outcome is unknown/);
});
