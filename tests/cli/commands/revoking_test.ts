// After a leak, all that a calling account issued can be ended, and nothing else is.
import assert from "node:assert/strict";
import { addUser, removeUser } from "../../../src/core/accounts/users.ts";
import { sweep } from "../../../src/core/upkeep/housekeeping.ts";
import { Cli } from "../../support/cli.ts";
import { Client } from "../../support/client.ts";
import { Fixture, OPERATOR } from "../../support/fixture.ts";
import { ConsolePage } from "../../support/console.ts";
import { serve } from "../../support/process.ts";
import { sampleFolder } from "../../support/samples.ts";
import { cookieOf, credentials, envelope, getKey, PASSWORD } from "../../support/soap.ts";

/** One session and one unused key, from this caller. Resolves to a function that tells which of them still work. */
async function issuedBy(client, caller) {
  const request = envelope(getKey({ no_keys: 2, key_min: 60 }), credentials(caller));
  const { keys: [spent, unused] } = await client.soap(request);
  const session = { cookie: cookieOf(await client.useKey(spent)) };
  return async () => ({ session: await client.isSignedIn(session), key: (await client.useKey(unused)).status === 303 });
}

Deno.test("shutting a caller out says what remains, and the commands that it names end that", async () => {
  using folder = await sampleFolder();
  const cli = new Cli(folder.path);
  await cli.ok("user add WMS --type W --password-stdin", PASSWORD);
  await using server = await serve(folder.path);
  const client = Client.at(server.url);
  const [leaked, innocent] = [await issuedBy(client, "ERP"), await issuedBy(client, "WMS")];

  let note;
  for (const command of ["key revoke ERP", "user set ERP --inactive", "user remove ERP"]) {
    note = (await cli.run(command)).stderr;
    assert.match(note, /1 unused key and 1 session that ERP issued still give access/, command);
  }
  const commands = [...note.matchAll(/(key|session) revoke --caller ERP/g)].map(([command]) => command);
  assert.equal(await cli.ok(commands[0]), "Revoked 1 key.\n");
  assert.deepEqual(await cli.run(commands[1].toLowerCase()), { code: 0, stdout: "Ended 1 session.\n", stderr: "" });

  assert.deepEqual([await leaked(), await innocent()], [{ session: false, key: false }, { session: true, key: true }]);
  assert.match(await cli.ok("log --user ANN"), /revoked with all that ERP issued[^]*ended with all that ERP issued/);
});

Deno.test("--caller refuses a mistyped or empty name, and takes the command line's own", async () => {
  using folder = await sampleFolder();
  const cli = new Cli(folder.path);
  await cli.ok("key issue ANN");
  await cli.fails("key revoke --caller EPR", 1, /no calling account "EPR"/);
  await cli.fails(["key", "revoke", "--caller", " "], 1, /no calling account/);
  await cli.fails("session revoke", 2, /either an id or --caller/);
  await cli.fails("key revoke ANN --caller ERP", 2, /either an id or --caller/);
  assert.equal(await cli.ok("key revoke --caller cli:tester"), "Revoked 1 key.\n");
});

Deno.test("the console's button ends all that a removed caller issued", async () => {
  await using f = await Fixture.start();
  await addUser(f.portal, OPERATOR, "WMS", { type: "W", password: PASSWORD });
  const [leaked, innocent] = [await issuedBy(f, "ERP"), await issuedBy(f, "WMS")];
  const page = await ConsolePage.open(f, "/admin/users/edit?id=ERP");
  assert.match(page.text, /End all that it issued/);

  const removed = await (await page.press("Remove ERP…")).press("Remove for good");
  assert.match(removed.text, /1 unused key and 1 session still give access/);
  assert.match((await removed.press("End all that it issued")).text, /Nothing that it issued gives access/);
  assert.deepEqual([await leaked(), await innocent()], [{ session: false, key: false }, { session: true, key: true }]);
});

Deno.test("a caller's session can be ended after the log has forgotten the call", async () => {
  await using f = await Fixture.start();
  const { id, keys: [key] } = await f.getKey({ key_min: 1440, session_min: 1440 });
  f.pass(1439);
  const session = { cookie: cookieOf(await f.useKey(key)) };
  await removeUser(f.portal, OPERATOR, "ERP");
  f.pass(60);
  await sweep(f.portal, 1);
  assert.deepEqual([await f.portal.store.read.log.get(id), await f.isSignedIn(session)], [undefined, true]);

  await f.post("/admin/users/issued", { id: "ERP" }, await f.passwordSession());
  assert(!await f.isSignedIn(session));
});

Deno.test("--all revokes everyone's keys and sessions, and goes with nothing else", async () => {
  await using f = await Fixture.start();
  f.nowMs = Date.now();
  const sessions = [await f.keySession("ANN"), await f.passwordSession()];
  const key = await f.key({ user_id: "BOB", key_min: 10 });
  const cli = new Cli(f.folder.path);
  await cli.fails("key revoke ANN --all", 2, /either an id or --caller or --all/);
  assert.equal(await cli.ok("key revoke --all"), "Revoked 1 key.\n");
  assert.equal(await cli.ok("session revoke --all"), "Ended 2 sessions.\n");
  assert.notEqual((await f.useKey(key, "BOB")).status, 303);
  for (const session of sessions) assert.equal(await f.isSignedIn(session), false);
});
