// How a node reaches PostgreSQL, and what it does when the server changes under it.
import assert from "node:assert/strict";
import { join } from "node:path";
import { Cli } from "../support/cli.ts";
import { startNode, stateOf, UNAVAILABLE, WORKING } from "../support/node.ts";
import { Postgres } from "../support/postgres.ts";
import { mustRun, portalWs, tempDir, until } from "../support/process.ts";
import { sampleFolder } from "../support/samples.ts";
import { makeAuthority } from "../support/tls.ts";

const psql = (url, sql) => mustRun(["psql", url, "--set=ON_ERROR_STOP=1", "-Atc", sql]);

Deno.test("logging in to PostgreSQL", async (t) => {
  using folder = tempDir();
  const authority = await makeAuthority(folder.path);
  const { cert, key } = await authority.issue("DNS:db.test");
  const rules = join(folder.path, "pg_hba.conf");
  Deno.writeTextFileSync(
    rules,
    "host all postgres all trust\nhostnossl all plain all trust\nhostssl all portal all scram-sha-256\n",
  );
  await mustRun(["chown", "-R", "postgres:", folder.path]);
  await using postgres = await Postgres.start({ ssl: "on", ssl_cert_file: cert, ssl_key_file: key, hba_file: rules });
  await postgres.value("CREATE USER portal SUPERUSER; CREATE USER plain SUPERUSER");

  const setPassword = (password) => postgres.value(`ALTER USER portal PASSWORD '${password}'`);
  const urlOf = (login, query = "") => postgres.url.replace("postgres@", `${login}@`) + query;
  const cli = (login, query) => new Cli(folder.path, ["--database", urlOf(login, query)]);
  // A process of its own has the permissions that we ship with.
  const inProcessOfItsOwn = (login, env) => portalWs(["user", "list", "--database", urlOf(login)], { env }).finished;

  await t.step("TLS is used without being asked for, and PGPASSWORD and PGSSLMODE count", async () => {
    await setPassword("secret");
    assert.partialDeepStrictEqual(await inProcessOfItsOwn("portal", { PGPASSWORD: "secret" }), { code: 0 });
    const { stderr } = await inProcessOfItsOwn("portal:secret", { PGSSLMODE: "verify-full" });
    assert.match(stderr, /certificate|issuer/i);
    await cli("portal").fails("user list", 1, /the URL has no password, and PGPASSWORD is not set/);
  });

  await t.step("each sslmode means what it does to psql", async () => {
    await cli("portal:secret", "?sslmode=require&channel_binding=require").ok("user list");
    await cli("portal:secret", `?sslmode=verify-ca&sslrootcert=${authority.cert}`).ok("user list");
    const untrusted = await makeAuthority(folder.path, "untrusted");
    for (const mode of ["require", "verify-ca"]) {
      await cli("portal:secret", `?sslmode=${mode}&sslrootcert=${untrusted.cert}`).fails(
        "user list",
        1,
        /certif|issuer/i,
      );
    }
    await cli("portal:secret", "?sslmode=disable").fails("user list", 1, /no encryption/);
    await cli("portal:secret", "?sslmode=verify_full").fails("user list", 1, /sslmode is "verify_full", and must be/);
  });

  await t.step("a user who may only connect without TLS does so, unless the URL asks for TLS", async () => {
    await cli("plain").ok("user list");
    for (const query of ["?sslmode=require", `?sslrootcert=${authority.cert}`]) {
      await cli("plain", query).fails("user list", 1, /no pg_hba.conf entry/);
    }
  });

  await t.step("a password that is written in a way that cannot work gets advice", async () => {
    await setPassword("50%41ü");
    await cli("portal:50%2541ü").ok("user list");
    await cli("portal:50%41ü").fails("user list", 1, /write that as %25/);
    await setPassword("two\u00a0words");
    await cli("portal:two%C2%A0words").fails("user list", 1, /SASLprep/);
    await cli("portal:wrong").fails("user list", 1, /authentication failed for user "portal"\n/);
  });
});

Deno.test("a node on PostgreSQL", async (t) => {
  await using postgres = await Postgres.start();
  const step = (name, body) =>
    t.step(name, async () => {
      const database = await postgres.newDatabase();
      using folder = await sampleFolder(database);
      await using node = await startNode(folder.path, database);
      assert.deepEqual(await stateOf(node), WORKING);
      await body({ node, database, folder: folder.path, name: new URL(database).pathname.slice(1) });
    });
  const disconnect = (name) =>
    postgres.value(`SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = '${name}'`);

  await step("recovers by itself from a time in which the database was read-only", async ({ node, name }) => {
    await postgres.value(`ALTER DATABASE ${name} SET default_transaction_read_only = on`);
    await disconnect(name);
    assert.deepEqual(await stateOf(node), UNAVAILABLE);
    await postgres.value(`ALTER DATABASE ${name} RESET default_transaction_read_only`);
    assert.deepEqual(await stateOf(node), WORKING);
  });

  await step("reads on after its connections were closed while it was busy", async ({ node, name }) => {
    const sql = `SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = '${name}'`;
    assert(new Deno.Command("psql", { args: [postgres.url, "-c", sql] }).outputSync().success);
    assert.equal(await node.portal.store.read.users.count({}), 5);
  });

  await step("tells callers nothing that the driver or the server said", async ({ node, name }) => {
    await postgres.value(`ALTER DATABASE ${name} ALLOW_CONNECTIONS false`);
    await disconnect(name);
    const pages = await Promise.all([node.useKey("ABCDEF"), node.get("/healthz")]);
    const texts = [(await node.soap("not XML")).xml, (await node.getKey()).xml];
    for (const text of [...texts, ...await Promise.all(pages.map((page) => page.text()))]) {
      assert.match(text, /unavailable/i);
      assert.doesNotMatch(text, /test_|accepting|127\.0/);
    }
    assert.match(node.printed.join("\n"), /is not currently accepting connections/);
  });

  await step("finds a newer format, says so and lets nobody through", async ({ node, database }) => {
    const session = await node.keySession();
    await psql(database, "UPDATE installation SET format = 99");
    await until("the gate to close", async () => (await node.get("/auth/verify", session)).status === 503, 10);
    assert.deepEqual(await stateOf(node), UNAVAILABLE);
    assert.match(node.printed.join("\n"), /now has format 99.*newer portal-ws/);
  });

  await step("does not report a transaction as stored if a statement of it failed", async ({ node }) => {
    const write = node.portal.store.write(async (tx) => {
      await tx.state.set("lost", 1);
      await tx.guesses.add({ id: null, kind: "", userId: "", network: "", unlockCount: 0, atMs: 0 }).catch(() => {});
    });
    await assert.rejects(write, /rolled the transaction back/);
  });

  await step("starts, and lists users, while another holds the write lock", async ({ node, database, folder }) => {
    await node.portal.store.write(async () => {
      await using _second = await startNode(folder, database);
      assert.equal((await new Cli(folder, ["--database", database]).json("user list")).length, 5);
    });
  });

  await step("says when a URL with another schema starts a new installation", async ({ database, folder }) => {
    const cli = new Cli(folder, ["--database", `${database}?options=-c%20search_path%3Dother`]);
    await cli.fails("user list", 1, /search_path \(other\) names no schema that exists/);
    await psql(database, "CREATE SCHEMA other");
    assert.match((await cli.run("user list")).stderr, /note: started a new database in the schema other of postgres:/);
    assert.doesNotMatch((await cli.run("user list")).stderr, /new database/);
  });

  await step("after pg_restore, two commands end the keys and sessions that came back", async (context) => {
    const { node, database, folder } = context;
    const [key, session] = [await node.key({ key_min: 10 }), await node.keySession()];
    const dump = join(folder, "dump");
    await mustRun(["pg_dump", "--format=custom", "--file", dump, database]);
    assert.equal((await node.useKey(key)).status, 303);

    const restored = await postgres.newDatabase();
    await mustRun(["pg_restore", "--dbname", restored, dump]);
    const cli = new Cli(folder, ["--database", restored]);
    assert.equal(await cli.ok("key revoke --all"), "Revoked 2 keys.\n");
    assert.equal(await cli.ok("session revoke --all"), "Ended 1 session.\n");
    await using after = await startNode(folder, restored);
    assert.notEqual((await after.useKey(key)).status, 303);
    assert.equal(await after.isSignedIn(session), false);
  });

  await t.step("reports as unknown a commit whose wait for the standby was cancelled", async () => {
    using folder = await sampleFolder(postgres.url);
    await using node = await startNode(folder.path, postgres.url);
    await node.key();
    await postgres.psql(["-c", "ALTER SYSTEM SET synchronous_standby_names = 'away'", "-c", "SELECT pg_reload_conf()"]);
    const cancel = "SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE wait_event = 'SyncRep'";
    const call = node.getKey();
    await until("the commit to wait", async () => await postgres.value(cancel) === "t", 5);
    assert.match((await call).xml, /the outcome is unknown/);
  });
});

Deno.test("target_session_attrs in the URL", async () => {
  await using fenced = await Postgres.start({ default_transaction_read_only: "on" });
  await using primary = await Postgres.start();
  await using standby = await primary.addStandby();
  const hosts = [standby, fenced, primary].map(({ port }) => `127.0.0.1:${port}`);
  const urlOf = (wanted, count = 3) =>
    `postgres://postgres@${hosts.slice(0, count)}/postgres?target_session_attrs=${wanted}`;

  using folder = await sampleFolder(urlOf("read-write"));
  assert.equal(await primary.value("SELECT count(*) FROM users"), "5");
  const cli = (...args) => new Cli(folder.path, ["--database", urlOf(...args)]);
  await cli("read-write", 2).fails("user list", 1, /is a standby; .* is read-only/);
  await cli("any", 1).fails("user list", 1, /is a standby/);
  await cli("standby").fails("user list", 1, /the primary is needed/);
});
