import assert from "node:assert/strict";
import { addUser, listUsers, removeUser } from "../../../src/core/accounts/users.ts";
import { Fixture, OPERATOR } from "../../support/fixture.ts";

Deno.test("the set-up link stops working once an administrator is added by a command", async () => {
  await using f = await Fixture.start();
  await removeUser(f.portal, OPERATOR, "ADMIN");
  const token = await f.service.setup.offer();
  assert.equal((await f.get(`/setup?token=${token}`)).status, 200);

  await addUser(f.portal, OPERATOR, "FIRST", { type: "A", password: "a good password" });
  const fields = { token, user: "SECOND", new_password: "a good password", repeat: "a good password" };
  assert.equal((await f.post("/setup", fields)).status, 403);
  assert.deepEqual(await listUsers(f.portal, { text: "SECOND" }), []);
});
