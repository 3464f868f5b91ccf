// Upgrades from each real release, whose server is still running when this one is first used.
import assert from "node:assert/strict";
import { Cli } from "../support/cli.ts";
import { Client } from "../support/client.ts";
import { stateOf, WORKING } from "../support/node.ts";
import { Postgres } from "../support/postgres.ts";
import { listening, serve, tempDir } from "../support/process.ts";
import { RELEASES, unpackRelease } from "../support/releases.ts";
import { PASSWORD } from "../support/soap.ts";

const REFUSAL = /of an earlier release.* is using it.*stop the server first/;

/** `meanwhile` runs while the old server does. It gets the new command line and a client of the old server. */
async function upgradeFrom(commit, flags, meanwhile) {
  using release = await unpackRelease(commit);
  using folder = tempDir();
  const old = (words, stdin) => release.start([...words.split(" "), "--data", folder.path, ...flags], { stdin });
  // These run one after the other, since an old release may fail if two commands create its database at once.
  for (const words of ["user add ERP --type W --password-stdin", "user add ANN"]) {
    const { code, stderr } = await old(words, PASSWORD).finished;
    assert.equal(code, 0, stderr);
  }
  await using oldServer = await listening(old("serve --port 0"));
  const before = Client.at(oldServer.url);
  const [session, unused, spent] = [await before.keySession(), await before.key({ key_min: 10 }), await before.key()];
  assert.equal((await before.useKey(spent)).status, 303);

  const cli = new Cli(folder.path, flags);
  await cli.fails("user list", 1, REFUSAL);
  await cli.fails("serve --port 0", 1, REFUSAL);
  await meanwhile?.({ cli, before, old });
  assert.deepEqual(await stateOf(before), WORKING);

  // A package does just this: it stops the old server, and starts the new one. Here two start at once.
  await oldServer.stop();
  await using stack = new AsyncDisposableStack();
  const servers = await Promise.all([1, 2].map(async () => stack.use(await serve(folder.path, flags))));
  const after = Client.at(servers[0].url);
  assert.deepEqual(await stateOf(after), WORKING);
  assert(await after.isSignedIn(session));
  assert.equal((await after.useKey(unused)).status, 303);
  assert.match(await (await after.useKey(spent)).text(), /already been used/);
  assert.deepEqual((await cli.json("user list")).map((user) => user.user_id), ["ANN", "ERP"]);

  const { code, stderr } = await old("user list").finished;
  assert.equal(code, 1);
  assert.match(stderr, /use a newer portal-ws/);
}

for (const { format, commit, hasPostgres } of RELEASES) {
  Deno.test(`a server of format ${format} on SQLite keeps working until it is stopped for the upgrade`, async () => {
    await using followers = new AsyncDisposableStack();
    await upgradeFrom(commit, [], async ({ old }) => {
      // This command goes on running through the upgrade. Format 1 cannot tell one from a server.
      if (format > 1) await followers.use(old("log --follow")).prints(/getKey/);
    });
  });

  if (!hasPostgres) continue;
  Deno.test(`a server of format ${format} on PostgreSQL keeps working until it is stopped for the upgrade`, async () => {
    await using postgres = await Postgres.start();
    await upgradeFrom(commit, ["--database", postgres.url], async ({ cli }) => {
      // After a break, that server holds no lock until its next write.
      await postgres.value("SELECT pg_terminate_backend(pid, 5000) FROM pg_locks WHERE locktype = 'advisory'");
      await cli.fails("user list", 1, REFUSAL);
    });
  });
}
