// Filters and paging, actions on a whole list, and the question before access is widened.
import assert from "node:assert/strict";
import { getGroup } from "../../../../src/core/accounts/groups.ts";
import { addUser, countUsers } from "../../../../src/core/accounts/users.ts";
import { ConsolePage } from "../../../support/console.ts";
import { addCustomers, BIG_USERS } from "../../../support/customers.ts";
import { Fixture, OPERATOR, withQuickPasswords } from "../../../support/fixture.ts";

function consoleTest(name, path, test) {
  Deno.test(name, async () => {
    await using f = await Fixture.start();
    withQuickPasswords(f);
    await addCustomers(f.portal);
    await test(await ConsolePage.open(f, path), f);
  });
}

consoleTest("a group's link lists its own users, and no Smiths", "/admin/groups/edit?id=IT", async (page) => {
  const list = await page.follow("2 users");
  assert.deepEqual(list.userIds, ["JMUELLER", "MOKAFOR"]);
  assert.deepEqual((await list.follow("Export CSV")).html.match(/^[A-Z]+(?=,)/gm), list.userIds);
});

consoleTest("users are filtered by type and state, and a misspelt filter is refused", "/admin/users", async (page) => {
  const found = async (query) => (await page.goTo(`/admin/users?${query}`)).userIds;
  assert.deepEqual([await found("type=W"), await found("status=inactive")], [["ERP"], ["GONE"]]);
  assert.deepEqual(await found("group=none&type=U&status=active"), ["BOB"]);
  assert.match((await page.goTo("/admin/users?group=BGI")).text, /The filter "Group" has no choice "BGI"/);
});

consoleTest("lists have a count, and pages both ways", "/admin/users?group=BIG", async (first, f) => {
  const second = await first.follow("Next");
  assert.match(second.text, /51 to 66 of 66 users/);
  assert.deepEqual([...first.userIds, ...second.userIds], BIG_USERS);
  assert.deepEqual((await second.follow("Previous")).userIds, first.userIds);

  for (const id of BIG_USERS) await f.keySession(id);
  assert.match((await (await first.goTo("/admin/sessions")).follow("Next")).text, /51 to 67 of 67 sessions/);
  const newest = await first.goTo("/admin/log?event=getKey");
  const older = await newest.follow("Older");
  assert.deepEqual([...newest.userIds, ...older.userIds].reverse(), BIG_USERS);
  assert.deepEqual((await older.follow("Newer")).userIds, newest.userIds);
});

consoleTest("a customer is deactivated, once the count is agreed", "/admin/groups/edit?id=BIG", async (page, f) => {
  const session = await f.keySession("BIG07");
  const active = () => countUsers(f.portal, { group: "BIG", active: true });
  const question = await page.press("Deactivate all…");
  assert.match(question.text, /This deactivates 66 users/);

  await addUser(f.portal, OPERATOR, "LATE", { group: "BIG" });
  const again = await question.press("Deactivate");
  assert.match(again.text, /Something has changed meanwhile, so nothing was done.*This deactivates 67 users/);
  assert.equal(await active(), 67);

  await again.press("Deactivate");
  assert.deepEqual([await active(), await f.isSignedIn(session)], [0, false]);
  assert.equal(await countUsers(f.portal, { active: false }), 68);
});

consoleTest("a list is moved or removed, and nobody beside it", "/admin/users?q=smith", async (page, f) => {
  const before = await countUsers(f.portal, {});
  const question = await page.press("Move all…", { to: "none" });
  assert.match(question.text, /This moves 2 users out of any group.*This lets 2 users see everything/);
  const moved = await question.press("Move");
  assert.equal(await countUsers(f.portal, { group: "ACME" }), 1);
  await (await moved.press("Remove all…")).press("Remove");
  assert.equal(await countUsers(f.portal, {}), before - 2);

  assert.match((await page.press("Remove all…", { q: "" })).text, /Choose the users with a filter first/);
});

consoleTest("the last administrator is not lost in a list", "/admin/users?group=none", async (page, f) => {
  const question = await page.press("Deactivate all…");
  assert.match(question.text, /It includes 1 calling account: ERP.*It includes you/);
  assert.match((await question.press("Deactivate")).text, /last active administrator/);
  assert.equal((await f.getKey()).code, 0);
});

consoleTest("widening is asked about, and logged with old and new", "/admin/groups/edit?id=BIG", async (page, f) => {
  const kinds = async () => [...(await getGroup(f.portal, "BIG")).restrictions.keys()];
  assert.match((await page.press("Save", { restrictions: "owner=BIG,IT" })).text, /66 users see more: owner IT/);
  const narrowed = await page.press("Save", { restrictions: "owner=BIG\nsite=NORTH" });
  assert.deepEqual(await kinds(), ["owner", "site"], "narrowing needs no question");

  const question = await narrowed.press("Save", { restrictions: "" });
  assert.match(question.text, /This lets 66 users see everything/);
  assert.deepEqual(await kinds(), ["owner", "site"]);
  const saved = await question.press("Save");
  assert.deepEqual(await kinds(), []);

  const renamed = await saved.press("Rename", { name: "large" });
  assert.match(renamed.text, /Group LARGE 66 users.*Changes .*group_rename.*group_set.*site=NORTH/);
});
