// Requests that arrive together share reads and transactions. None may get the result of another's check.
import assert from "node:assert/strict";
import { setUser } from "../../src/core/accounts/users.ts";
import { addApp } from "../../src/core/apps/apps.ts";
import { authenticateCaller, commitCall, contextOf } from "../../src/core/calls.ts";
import { ADDRESS, Fixture, OPERATOR } from "../support/fixture.ts";
import { PASSWORD } from "../support/soap.ts";

Deno.test("the gate answers for each application by itself when a session asks for several at once", async () => {
  await using f = await Fixture.start();
  await addApp(f.portal, OPERATOR, "wiki", { access: { groups: ["ACME"] } });
  const bob = await f.keySession("BOB");
  const responses = await Promise.all(["/auth/verify", "/auth/verify/wiki"].map((path) => f.get(path, bob)));
  assert.deepEqual(responses.map(({ status }) => status), [200, 403]);
});

Deno.test("a call with a replaced password is refused even if it commits together with a valid call", async () => {
  await using f = await Fixture.start();
  /** Checks the password now, and returns a function that commits the call. */
  async function startCall(password) {
    const context = contextOf({ address: ADDRESS, credentials: { username: "ERP", password }, notes: [] }, "getInfo");
    const caller = await authenticateCaller(f.portal, context);
    assert.equal(caller.caller?.userId, "ERP");
    return () => commitCall(f.portal, context, caller, () => Promise.resolve({ value: true, log: {} }));
  }

  const commitOutdated = await startCall(PASSWORD);
  await setUser(f.portal, OPERATOR, "ERP", { password: "after the leak" });
  const commitValid = await startCall("after the leak");
  const answers = await Promise.all([commitValid(), commitOutdated()]);
  assert.deepEqual(answers.map(({ entry }) => entry.code), [0, 101]);
});
