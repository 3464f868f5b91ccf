import assert from "node:assert/strict";
import { join } from "node:path";
import { addGroup } from "../../../src/core/accounts/groups.ts";
import { parseRules } from "../../../src/core/accounts/restrictions.ts";
import { addUser, removeUser, setUser } from "../../../src/core/accounts/users.ts";
import { Cli } from "../../support/cli.ts";
import { ConsolePage } from "../../support/console.ts";
import { Fixture, OPERATOR } from "../../support/fixture.ts";
import { withWiki } from "../../support/oidc.ts";

const SHARED = /the email address is also another user's/;
const MOVED = /an email address has passed from one user to another/;
const REUSED = /the id belonged to a user who was removed/;

function importing(f, text) {
  const file = join(f.folder.path, "users.csv");
  Deno.writeTextFileSync(file, text);
  return ["user", "import", file];
}

Deno.test("the first holder of an address keeps it, whatever happens to the later ones", async () => {
  await using world = await withWiki({ access: "everyone" });
  const { f, wiki } = world;
  const emailOf = async (user) => (await wiki.signIn(await f.keySession(user))).claims.email;
  await addUser(f.portal, OPERATOR, "AARON", { email: "ANN@example.com" });
  await setUser(f.portal, OPERATOR, "GONE", { email: "ann@example.com" });
  await setUser(f.portal, OPERATOR, "ANN", { name: "Ann Other", email: "Ann@example.com" });
  assert.equal(await emailOf("ANN"), "Ann@example.com");
  assert.match(await emailOf("AARON"), /@portal.invalid$/);

  await removeUser(f.portal, OPERATOR, "ANN");
  assert.equal(await emailOf("AARON"), "ANN@example.com");
});

Deno.test("commands warn at the moment an address is shared or moves, or an id is used again", async () => {
  await using f = await Fixture.start();
  const cli = new Cli(f.folder.path);
  const steps = [
    ["user add TWIN --email ANN@example.com", "TWIN", SHARED],
    ["user set TWIN --name Twin"],
    ["user remove ANN", "TWIN", MOVED],
    ["user add ANN", "ANN", REUSED],
    ["user set TWIN --email twin@example.com"],
    ["user set TWIN --email ann@example.com"],
    ["user set TWIN --email twin@example.com"],
    ["user set BOB --email ann@example.com", "BOB", MOVED],
    ["user remove GONE"],
  ];
  for (const [command, user, warning] of steps) {
    const { code, stderr } = await cli.run(command);
    assert.equal(code, 0, stderr);
    assert.match(stderr, warning ? new RegExp(`^warning: ${user}: ${warning.source}.*\n$`) : /^$/, command);
  }

  const file = "user_id,email\nGONE,\nNEW1,new@example.com\nNEW2,new@example.com\nBOB,twin@example.com\nTWIN,\n";
  for (const flags of [["--dry-run"], []]) {
    const { stderr } = await cli.run([...importing(f, file), ...flags]);
    for (const [user, { source }] of [["GONE", REUSED], ["NEW2", SHARED], ["BOB", MOVED]]) {
      assert.match(stderr, new RegExp(`warning: ${user}: ${source}`));
    }
  }
});

Deno.test("the console warns of the same, on the page after the change", async () => {
  await using f = await Fixture.start();
  await removeUser(f.portal, OPERATOR, "GONE");
  const form = await ConsolePage.open(f, "/admin/users/new");
  const created = await form.press("Create user", { id: "GONE", email: "ann@example.com", type: "U" });
  assert.match(created.text, SHARED);
  assert.match(created.text, REUSED);
  assert.doesNotMatch((await created.goTo("/admin/users/edit?id=GONE")).text, /Warning/);
});

Deno.test("an import counts a move that opens more applications as widening", async () => {
  await using world = await withWiki();
  const { f } = world;
  await addGroup(f.portal, OPERATOR, "SAME", parseRules(["owner=ACME,BETA"]));
  const cli = new Cli(f.folder.path);
  assert.doesNotMatch((await cli.run(importing(f, "user_id,group\nANN,SAME\n"))).stderr, /widens/);
  assert.match((await cli.run(importing(f, "user_id,group\nANN,ACME\n"))).stderr, /widens access for 1 existing user/);
});
