import assert from "node:assert/strict";
import { join } from "node:path";
import { Cli } from "../support/cli.ts";
import { startNode, stateOf, WORKING } from "../support/node.ts";
import { Postgres } from "../support/postgres.ts";
import { Child, freePort, mustRun, run, tempDir, until } from "../support/process.ts";
import { sampleFolder } from "../support/samples.ts";

const REFUSAL = /pooler in transaction mode.*pool_mode = session/;

/** A real PgBouncer in front of `database`, with stock settings apart from the lines of `settings`. */
async function startPgBouncer(database, ...settings) {
  await using stack = new AsyncDisposableStack();
  const folder = stack.use(tempDir()).path;
  const [target, url] = [new URL(database), new URL(database)];
  url.port = String(await freePort());
  const lines = [
    ...["[databases]", `* = host=127.0.0.1 port=${target.port}`, "[pgbouncer]"],
    ...["listen_addr = 127.0.0.1", `listen_port = ${url.port}`, "unix_socket_dir ="],
    ...["auth_type = trust", "auth_file = users.txt", "admin_users = postgres", ...settings],
  ];
  Deno.writeTextFileSync(join(folder, "pgbouncer.ini"), `${lines.join("\n")}\n`);
  Deno.writeTextFileSync(join(folder, "users.txt"), '"postgres" ""\n');
  await mustRun(["chown", "-R", "postgres:", folder]);
  stack.use(new Child(["pgbouncer", "--user=postgres", "pgbouncer.ini"], { cwd: folder }));
  await until("PgBouncer", async () => (await run(["psql", url.href, "-c", "SELECT 1"])).code === 0);
  const command = (sql) => mustRun(["psql", new URL("/pgbouncer", url).href, "-c", sql]);
  return Object.assign(stack.move(), { url: url.href, command });
}

Deno.test("PgBouncer", async (t) => {
  await using postgres = await Postgres.start();

  await t.step("in session mode with stock settings, sign-ins, backups and restores work", async () => {
    await using pooler = await startPgBouncer(await postgres.newDatabase());
    using folder = await sampleFolder(pooler.url);
    const cli = new Cli(folder.path, ["--database", pooler.url]);
    const backup = join(folder.path, "backup.db");
    {
      await using first = await startNode(folder.path, pooler.url);
      await using second = await startNode(folder.path, pooler.url);
      await Promise.all(Array.from({ length: 6 }, async () => {
        for (let round = 0; round < 15; round++) assert(await second.isSignedIn(await first.keySession()));
      }));
      assert.deepEqual([...first.printed, ...second.printed], []);
      await cli.ok(["backup", backup]);
      await cli.fails(["restore", backup], 1, /is using it.*: stop them all first/);
    }
    assert.match(await cli.ok(["restore", backup]), /Restored 5 users/);
  });

  const sharingModes = [
    ["pool_mode = transaction"],
    ["pool_mode = transaction", "ignore_startup_parameters = enable_seqscan,jit,idle_in_transaction_session_timeout"],
    ["pool_mode = transaction", "server_round_robin = 1"],
    ["pool_mode = statement"],
  ];
  for (const settings of sharingModes) {
    await t.step(`with ${settings.join(" and ")}, it is refused by name and leaves no lock behind`, async () => {
      const database = await postgres.newDatabase();
      using folder = await sampleFolder(database);
      await using pooler = await startPgBouncer(database, ...settings);
      // The pooler has several idle sessions to choose from, as one that is in use would.
      await Promise.all([1, 2].map(() => mustRun(["psql", pooler.url, "-c", "SELECT pg_sleep(0.2)"])));
      const cli = new Cli(folder.path, ["--database", pooler.url]);
      for (const command of ["serve --port 0", "user list", `backup ${join(folder.path, "backup.db")}`]) {
        await cli.fails(command, 1, REFUSAL);
      }
      assert.equal(await postgres.value("SELECT count(*) FROM pg_locks WHERE locktype = 'advisory'"), "0");
    });
  }

  await t.step("a change to transaction mode under a running node makes it unhealthy, and is named", async () => {
    await using pooler = await startPgBouncer(await postgres.newDatabase());
    using folder = await sampleFolder(pooler.url);
    await using node = await startNode(folder.path, pooler.url);
    assert.deepEqual(await stateOf(node), WORKING);
    await pooler.command("SET pool_mode = 'transaction'");
    await until("the cause", async () => {
      await Promise.all([node.getKey(), node.get("/healthz"), node.get("/healthz")]);
      return node.printed.some((line) => REFUSAL.test(line));
    }, 20);
    assert.equal((await node.get("/healthz")).status, 503);
  });
});
