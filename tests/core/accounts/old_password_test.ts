// The limits of an old password that was kept working when the password was changed.
import assert from "node:assert/strict";
import { setUser } from "../../../src/core/accounts/users.ts";
import { DAY_MS, HOUR_MS } from "../../../src/text/time.ts";
import { Fixture, OPERATOR } from "../../support/fixture.ts";
import { PASSWORD } from "../../support/soap.ts";

const NEW_PASSWORD = "the second password";

const keepOldForAnHour = (f, userId) =>
  setUser(f.portal, OPERATOR, userId, { password: NEW_PASSWORD, keepOldPasswordMs: HOUR_MS });

Deno.test("an old password is not accepted as the current one when a user changes their password", async () => {
  await using f = await Fixture.start();
  await keepOldForAnHour(f, "BOB");
  const session = await f.keySession("BOB");
  const changeWith = (old_password) =>
    f.post("/password", { old_password, new_password: "a third password", repeat: "a third password" }, session);

  assert.equal((await changeWith(PASSWORD)).status, 401);
  assert.equal((await changeWith(NEW_PASSWORD)).status, 303);
});

Deno.test("an old password lasts its time and no longer when the clock is set back", async () => {
  await using f = await Fixture.start();
  await keepOldForAnHour(f, "ERP");
  f.nowMs -= DAY_MS;

  f.pass(59);
  assert.equal((await f.getKey()).code, 0);
  f.pass(1);
  assert.equal((await f.getKey()).code, 101);
});

Deno.test("a reset also ends an old password that only looks expired because the clock is fast", async () => {
  await using f = await Fixture.start();
  await keepOldForAnHour(f, "ERP");
  f.nowMs += DAY_MS;
  await setUser(f.portal, OPERATOR, "ERP", { password: "after the leak" });
  f.nowMs -= DAY_MS;
  assert.equal((await f.getKey()).code, 101);
});
