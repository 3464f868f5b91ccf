// Saving a page that was opened before someone else's change must not undo that change.
import assert from "node:assert/strict";
import { addGroup, getGroup, setGroup } from "../../../../src/core/accounts/groups.ts";
import { keptPasswordsOf } from "../../../../src/core/accounts/old_passwords.ts";
import { addUser, getUser, removeUser, setUser } from "../../../../src/core/accounts/users.ts";
import { addApp, setApp } from "../../../../src/core/apps/apps.ts";
import { issueKeys } from "../../../../src/core/keys/issue.ts";
import { ConsolePage } from "../../../support/console.ts";
import { Fixture, OPERATOR } from "../../../support/fixture.ts";

const restrict = (f) => setGroup(f.portal, OPERATOR, "NORTH", () => new Map([["site", ["N1"]]]));
const setBob = (fields) => (f) => setUser(f.portal, OPERATOR, "BOB", fields);

async function replaceCarl(f) {
  await removeUser(f.portal, OPERATOR, "CARL");
  await addUser(f.portal, OPERATOR, "CARL", {});
}

const closeWiki = (f) => setApp(f.portal, OPERATOR, "wiki", { access: { groups: ["ACME"] } });

/** The page, the buttons that are pressed, what is typed, and what happens once the page is open. */
const CASES = [
  ["/admin/groups/edit?id=NORTH", ["Save"], { restrictions: "site=N1,N2" }, restrict],
  ["/admin/groups/edit?id=NORTH", ["Rename"], { name: "SOUTH" }, restrict],
  ["/admin/groups/edit?id=NORTH", ["Remove NORTH…", "Remove for good"], {}, restrict],
  ["/admin/users/edit?id=BOB", ["Save"], { type: "A" }, setBob({ group: "ACME" })],
  ["/admin/users/edit?id=BOB", ["Save"], { name: "Bob" }, setBob({ active: false })],
  ["/admin/users/edit?id=BOB", ["Set password"], { password: "the first" }, setBob({ password: "the second" })],
  ["/admin/users/edit?id=BOB", ["Remove BOB…", "Remove for good"], {}, setBob({ type: "W" })],
  ["/admin/users/edit?id=CARL", ["Save"], { type: "A" }, replaceCarl],
  ["/admin/users/edit?id=CARL", ["Make a new link"], {}, replaceCarl],
  ["/admin/users/edit?id=BOB", ["Make a new link"], {}, setBob({ group: "ACME" })],
  ["/admin/apps/edit?id=wiki", ["Save"], { access: "everyone" }, closeWiki],
  ["/admin/apps/edit?id=wiki", ["Make a secret"], {}, closeWiki],
  ["/admin/apps/edit?id=wiki", ["Remove wiki…", "Remove for good"], {}, closeWiki],
];

async function pressed(page, buttons, typed) {
  for (const button of buttons) page = await page.press(button, typed);
  return page;
}

Deno.test("a stale form is refused and changes nothing, and the same form from a fresh page is not", async () => {
  for (const [path, buttons, typed, meanwhile] of CASES) {
    await using f = await Fixture.start();
    await addGroup(f.portal, OPERATOR, "NORTH", new Map());
    await addUser(f.portal, OPERATOR, "CARL", {});
    await addApp(f.portal, OPERATOR, "wiki", { access: "everyone" });
    const stale = await ConsolePage.open(f, path);
    await meanwhile(f);
    const log = await f.log();

    const refused = await pressed(stale, buttons, typed);
    assert.equal(refused.status, 400, `${buttons} on ${path}`);
    assert.match(refused.text, /has changed since the page was opened/);
    assert.deepEqual(await f.log(), log);
    assert.equal((await pressed(await stale.reload(), buttons, typed)).status, 200, `${buttons} on ${path}`);
  }
});

Deno.test("a stale request page makes no link, and shows the user as they are now", async () => {
  await using f = await Fixture.start();
  const { entry } = await issueKeys(f.portal, OPERATOR, { user_id: "BOB" });
  const stale = await ConsolePage.open(f, `/admin/log/${entry.responseId}`);
  await setBob({ name: "Someone Else" })(f);
  const log = await f.log();

  const refused = await stale.press("Make a new link");
  assert.equal(refused.status, 400);
  assert.match(refused.text, /User BOB.*has changed since the page was opened.*Someone Else/);
  assert.deepEqual(await f.log(), log);
  assert.match((await refused.press("Make a new link")).text, /Sign-in link for BOB/);
});

Deno.test("a stale page does not end an old password that was kept after it was opened", async () => {
  await using f = await Fixture.start();
  const rotate = (password) => setUser(f.portal, OPERATOR, "ERP", { password, keepOldPasswordMs: 60_000 });
  await rotate("the second password");
  const stale = await ConsolePage.open(f, "/admin/users/edit?id=ERP");
  await rotate("the third password");

  const refused = await stale.press("End it now");
  assert.equal(refused.status, 400);
  assert.match(refused.text, /has changed since the page was opened/);
  assert.equal((await keptPasswordsOf(f.portal, "ERP")).length, 2);

  await refused.press("End them now");
  assert.deepEqual(await keptPasswordsOf(f.portal, "ERP"), []);
});

Deno.test("a refused group's page shows the restrictions as they are, and keeps what was typed apart", async () => {
  await using f = await Fixture.start();
  await addGroup(f.portal, OPERATOR, "NORTH", new Map());
  const opened = await ConsolePage.open(f, "/admin/groups/edit?id=NORTH");
  const mistyped = await opened.press("Save", { restrictions: "owner=" });
  await restrict(f);

  const { html } = await mistyped.press("Save", { restrictions: "owner=X" });
  assert.match(html, />site=N1<\/textarea>[^]*not saved[^]*owner=X/);
  assert.deepEqual((await getGroup(f.portal, "NORTH")).restrictions, new Map([["site", ["N1"]]]));
});

Deno.test("a refused user's page shows what was typed over the user as they are now", async () => {
  await using f = await Fixture.start();
  const opened = await ConsolePage.open(f, "/admin/users/edit?id=BOB");
  await setBob({ group: "ACME", active: false })(f);

  const { html } = await opened.press("Save", { name: "Typed", email: "", type: "U", group: "", active: "true" });
  assert.match(html, /value="Typed"[^]*value="ACME" selected[^]*value="false" selected/);
  assert.partialDeepStrictEqual(await getUser(f.portal, "BOB"), { name: "", group: "ACME", active: false });
});
