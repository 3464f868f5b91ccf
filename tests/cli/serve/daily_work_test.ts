import assert from "node:assert/strict";
import { openPortal } from "../../../src/core/portal.ts";
import { Cli } from "../../support/cli.ts";
import { Client } from "../../support/client.ts";
import { addCustomers } from "../../support/customers.ts";
import { databaseOf } from "../../support/database.ts";
import { serve } from "../../support/process.ts";
import { sampleFolder } from "../../support/samples.ts";

async function customersFolder() {
  const folder = await sampleFolder();
  await using portal = await openPortal(folder.path, { database: databaseOf(folder.path) });
  await addCustomers(portal);
  return Object.assign(folder, { cli: new Cli(folder.path) });
}

Deno.test("commands find people by name, and filter the users", async () => {
  using folder = await customersFolder();
  const { cli } = folder;
  await using server = await serve(folder.path, ["--metrics-token", "a-secret-token"]);
  await Client.at(server.url).keySession("MOKAFOR");
  const listed = async (flags) => (await cli.json(`user list ${flags}`)).map(({ user_id }) => user_id);

  assert.deepEqual(await listed("--group it"), ["JMUELLER", "MOKAFOR"]);
  assert.deepEqual(await listed("--group IT --never-signed-in"), ["JMUELLER"]);
  assert.deepEqual(await listed("--signed-in-since 1h"), ["MOKAFOR"]);
  assert.deepEqual(await listed("--type U --inactive"), ["GONE"]);
  assert.deepEqual((await cli.ok("user export --search muller")).match(/^[A-Z]+(?=,)/gm), ["JMUELLER"]);
  await cli.fails("user list --group NOPE", 1, /there is no group "NOPE"/);

  assert.match(await cli.ok(["user", "show", "mary okafor"]), /User ID:? +MOKAFOR[^]*1 session, 0 unused keys/);
  await cli.fails("user show smith", 1, /2 users match "smith": name one of ASMITH \(Al Smith\), BSMITH/);
  const rows = await cli.json("log --user mary@it.example --event sign_in");
  assert.deepEqual(rows.map(({ event, user_id }) => [event, user_id]), [["sign_in", "MOKAFOR"]]);
  assert.deepEqual(await cli.json("log --until 2001-01-01"), []);

  const [status] = await cli.json("status");
  assert.deepEqual([status.users, status.active_users, status.groups, status.last_backup], [75, 74, 3, null]);
  assert.equal(status.server.settings["--metrics-token"], "set (not shown)");
});

Deno.test("a command that widens access says for how many, and a renamed group keeps all it had", async () => {
  using folder = await customersFolder();
  const { cli } = folder;
  await cli.ok("app add wiki --allow-group BIG");
  await cli.fails("group rename BIG IT", 1, /exists already/);
  await cli.ok("group rename big large");
  const [user] = await cli.json("user show BIG07");
  assert.deepEqual([user.group, user.restrictions], ["LARGE", { owner: ["BIG"] }]);
  assert.match(await cli.ok("app list"), /wiki.*LARGE/);

  const warningOf = async (args) => (await cli.run(args)).stderr;
  assert.equal(await warningOf("group set LARGE --restrict site=NORTH"), "");
  assert.match(await warningOf("group set LARGE --unrestrict owner"), /this lets 66 users see more: any owner/);
  assert.match(await warningOf(["user", "set", "MOKAFOR", "--group", ""]), /this lets 1 user see everything/);
  const changes = await cli.json("log --group large");
  assert.deepEqual(changes.map(({ event }) => event), ["group_rename", "group_set", "group_set"]);
});

Deno.test("a hint leads on, and never to a more destructive command", async () => {
  using folder = await sampleFolder();
  const hints = {
    "user delete ANN": /here it is called remove/,
    "users list": /here it is called user/,
    "user lst": /Did you mean list\?/,
    "user rename ANN": /'rename': the commands are add, set,/,
    "key remake": /'remake': the commands are/,
    "user set ANN --inactve": /unknown option '--inactve'\n$/,
  };
  const cli = new Cli(folder.path);
  await Promise.all(Object.entries(hints).map(([args, hint]) => cli.fails(args, 2, hint)));
});
