import assert from "node:assert/strict";
import { setUser } from "../../../src/core/accounts/users.ts";
import { Cli } from "../../support/cli.ts";
import { ConsolePage } from "../../support/console.ts";
import { Fixture, OPERATOR } from "../../support/fixture.ts";
import { PASSWORD } from "../../support/soap.ts";

Deno.test("a password works only from the allowed addresses, and elsewhere looks wrong", async () => {
  await using f = await Fixture.start();
  const cli = new Cli(f.folder.path);
  await f.getKey();
  for (const id of ["ERP", "BOB"]) await cli.ok(`user set ${id} --allow-from 10.1.0.0/16 --allow-from 2001:db8::/32`);
  const codeFrom = async (address) => (await f.from(address).getKey()).code;
  assert.deepEqual([await codeFrom("10.1.2.3"), await codeFrom("2001:db8::7"), await codeFrom("10.2.0.1")], [
    0,
    0,
    101,
  ]);
  assert.equal((await f.lastRow()).detail, "the account's password is not allowed from 10.2.0.1");
  assert.equal((await f.post("/login", { user: "BOB", password: PASSWORD })).status, 401);
  assert(await f.isSignedIn({ cookie: (await f.from("10.1.2.3").passwordSession("BOB")).cookie }));
  assert.equal((await f.useKey(await f.from("10.1.2.3").key({ user_id: "BOB" }), "BOB")).status, 303);

  await setUser(f.portal, OPERATOR, "ERP", { password: "a newer password", keepOldPasswordMs: 60_000 });
  assert.deepEqual([await codeFrom("10.1.2.3"), await codeFrom("10.2.0.1")], [0, 101]);

  for (const range of ["10.1.0.0/33", "fe80::1%eth0"]) {
    await cli.fails(`user set ERP --allow-from ${range}`, 1, /must be an address, or a range/);
  }
  assert.match((await cli.run(["user", "set", "ERP", "--allow-from", ""])).stderr, /work from anywhere/);
  assert.equal(await codeFrom("10.2.0.1"), 0);
});

Deno.test("a caller gets keys only for its groups, which follow a rename and never widen by a removal", async () => {
  await using f = await Fixture.start();
  const cli = new Cli(f.folder.path);
  const codes = async () => [(await f.getKey({ user_id: "ANN" })).code, (await f.getKey({ user_id: "BOB" })).code];
  const [ann, bob] = [await f.keySession("ANN"), await f.keySession("BOB")];
  await cli.fails("user set ERP --for-group ACNE", 1, /there is no group "ACNE"/);
  await cli.ok("user set ERP --for-group acme");
  assert.deepEqual([await f.isSignedIn(ann), await f.isSignedIn(bob), await codes()], [true, false, [0, 201]]);
  assert.equal((await f.lastRow()).detail, "the user is not in a group that the caller gets keys for");

  await cli.ok("group rename ACME NEW");
  assert.deepEqual([await f.isSignedIn(ann), await codes()], [true, [0, 201]]);
  await cli.ok(["user", "set", "ANN", "--group", ""]);
  assert.equal(await f.isSignedIn(ann), false);

  for (const command of ["group remove NEW", "group add NEW", "user set ANN --group NEW"]) await cli.ok(command);
  assert.deepEqual(await codes(), [201, 201]);
  assert.match(await cli.ok("user show ERP"), /Gets keys for +nobody/);
  await cli.ok(["user", "set", "ERP", "--for-group", ""]);
  assert.deepEqual(await codes(), [0, 0]);
});

Deno.test("the console sets the same limits, and asks before it lifts one", async () => {
  await using f = await Fixture.start();
  const SAVE = "Save limits and rights";
  const limits = { allow_from: "192.0.2.0/24\r\n10.0.0.1", keys_for: "groups", for_groups: "ACME" };
  const page = await ConsolePage.open(f, "/admin/users/edit?id=ERP");
  const refused = await page.press(SAVE, { ...limits, return_url: "erp.test" });
  assert.match(refused.text, /The return URL "erp.test" must be a whole address.*192.0.2.0\/24/);

  const saved = await page.press(SAVE, { ...limits, return_url: "https://erp.test/link" });
  assert.partialDeepStrictEqual(await new Cli(f.folder.path).json("user show ERP"), [
    { allow_from: ["192.0.2.0/24", "10.0.0.1"], for_groups: ["ACME"], return_url: "https://erp.test/link" },
  ]);
  const question = await saved.press(SAVE, { keys_for: "any", for_groups: "" });
  assert.match(question.text, /This lets ERP get keys for the users of more groups/);
  await question.press("Save");
  assert.equal((await f.getKey({ user_id: "BOB" })).code, 0);
});
