import assert from "node:assert/strict";
import { getGroup } from "../../../../src/core/accounts/groups.ts";
import { getUser, setUser } from "../../../../src/core/accounts/users.ts";
import { addCustomers, sync } from "../../../core/accounts/sync/site.ts";
import { ConsolePage } from "../../../support/console.ts";
import { utf8 } from "../../../support/encodings.ts";
import { Fixture, OPERATOR } from "../../../support/fixture.ts";
import { visibleText } from "../../../support/html.ts";

const ONLY_ANN = "user_id,group\nANN,ACME\n";

/** The text of a file's preview, and a function that confirms it. */
async function preview(f, route, text, choices = {}) {
  const [admin, fields] = [await f.passwordSession(), { file: utf8(text).toBase64(), ...choices }];
  const html = await (await f.post(route, fields, admin)).text();
  const previewed = /name="previewed" value="(\w+)"/.exec(html)?.[1];
  return { text: visibleText(html), confirm: () => f.post(`${route}/confirm`, { ...fields, previewed }, admin) };
}

Deno.test("a refused sync shows on the overview and in the metrics until one succeeds", async () => {
  await using f = await Fixture.start({ metricsToken: "token" });
  const metrics = async () => {
    const text = await (await f.get("/metrics", { authorization: "Bearer token" })).text();
    return [...text.matchAll(/^portal_sync_\w+ (\d+)$/gm)].map(([, value]) => Number(value));
  };
  const overview = await ConsolePage.open(f, "/admin");
  assert.doesNotMatch(overview.text, /sync/i);
  assert.deepEqual(await metrics(), [0, 0]);

  await assert.rejects(sync(f, "user_id,group\nANN,<b>\n"));
  await f.restart();
  assert.match((await overview.reload()).text, /The sync of users failed at .*row 2: there is no group "<B>"/);
  assert.deepEqual(await metrics(), [0, 1]);

  await sync(f, ONLY_ANN);
  const { text } = await overview.reload();
  assert.match(text, /Last sync of users .*1 deactivated/);
  assert.doesNotMatch(text, /failed/);
  assert.deepEqual(await metrics(), [f.nowMs / 1000, 0]);

  await assert.rejects(sync(f, ""));
  assert.doesNotMatch((await (await overview.reload()).press("Dismiss")).text, /failed/);
});

Deno.test("the console syncs a file after a preview, under the same rules", async () => {
  await using f = await Fixture.start();
  await addCustomers(f);
  const route = "/admin/users/sync";
  assert.match((await preview(f, route, ONLY_ANN, { max_deactivate: "0" })).text, /limit is 0/);
  assert.match((await preview(f, route, ONLY_ANN, { max_deactivate: "few" })).text, /must be a number/);
  assert.match((await preview(f, route, "user_id\nLEE\n")).text, /would newly see everything/);
  assert.match((await preview(f, route, "user_id\nLEE\n", { allow_unrestricted: "true" })).text, /1 added/);
  assert.match((await preview(f, route, ONLY_ANN, { group: "ACME" })).text, /0 deactivated/);

  const stale = await preview(f, route, ONLY_ANN);
  await setUser(f.portal, OPERATOR, "GONE", { active: true });
  assert.equal((await stale.confirm()).status, 409);
  const { text, confirm } = await preview(f, route, ONLY_ANN);
  assert.match(text, /2 users will be deactivated: BOB, GONE/);
  assert.match((await ConsolePage.open(f, (await confirm()).headers.get("location"))).text, /Synced: 0 added/);
  assert.equal((await getUser(f.portal, "BOB")).active, false);
});

Deno.test("a user's page can keep out someone whom a sync has deactivated, and saving a name does not", async () => {
  await using f = await Fixture.start();
  await sync(f, ONLY_ANN);
  const page = await (await ConsolePage.open(f, "/admin/users/edit?id=BOB")).press("Save", {
    name: "Robert",
    active: "false",
  });
  assert.match(page.text, /A sync deactivated this user/);
  assert.doesNotMatch((await page.press("Keep inactive")).text, /A sync deactivated/);
  assert.equal((await sync(f, `${ONLY_ANN}BOB,ACME\n`)).skipped, 1);
});

Deno.test("the console erases a user, also one who was removed, but not the last administrator", async () => {
  await using f = await Fixture.start();
  const erase = async (id) =>
    (await (await ConsolePage.open(f, `/admin/users/edit?id=${id}`)).press(`Erase ${id}…`)).press("Erase for good");
  await (await (await ConsolePage.open(f, "/admin/users/edit?id=ANN")).press("Remove ANN…")).press("Remove for good");
  assert.match(JSON.stringify(await f.log()), /Ann Example/);
  assert.match((await erase("ANN")).text, /Erased\./);
  assert.doesNotMatch(JSON.stringify(await f.log()), /Ann Example/);
  assert.match((await erase("BOB")).text, /Erased\./);
  assert.match((await erase("ADMIN")).text, /last active administrator cannot be removed/);
});

Deno.test("the console imports and exports groups, and edits their titles", async () => {
  await using f = await Fixture.start();
  const { text, confirm } = await preview(f, "/admin/groups/import", "group,title,owner\nACME,Acme Ltd,OTHER\n");
  assert.match(text, /will see more: ACME.*owner=OTHER \(was owner=ACME,BETA\)/);
  assert.equal((await confirm()).status, 303);
  assert.equal((await confirm()).status, 409);

  const list = await ConsolePage.open(f, "/admin/groups?q=ltd");
  assert.match(list.text, /ACME Acme Ltd/);
  assert.equal((await list.follow("Export CSV")).html, "group,title,owner\nACME,Acme Ltd,OTHER\n");
  await (await list.follow("ACME")).press("Save", { title: "Acme plc", restrictions: "owner=OTHER" });
  assert.equal((await getGroup(f.portal, "ACME")).title, "Acme plc");
});
