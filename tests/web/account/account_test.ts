import assert from "node:assert/strict";
import { setUser } from "../../../src/core/accounts/users.ts";
import { Fixture, OPERATOR, ORIGIN } from "../../support/fixture.ts";
import { PASSWORD } from "../../support/soap.ts";

Deno.test("signing out ends that session on the server, unless another site asks", async () => {
  await using f = await Fixture.start();
  const foreign = [{ origin: "http://evil.example" }, { origin: "null" }, {
    "sec-fetch-site": "same-site",
    "origin": ORIGIN,
  }];
  const other = await f.keySession();
  for (const headers of [{}, { origin: ORIGIN }, { "sec-fetch-site": "same-origin" }]) {
    const session = await f.keySession();
    for (const attack of foreign) {
      const refused = await f.post("/logout", {}, { ...session, ...attack });
      assert.deepEqual([refused.status, refused.headers.get("set-cookie")], [403, null]);
    }
    await f.get("/logout", session);
    assert(await f.isSignedIn(session));

    assert.match(
      (await f.post("/logout", {}, { ...session, ...headers })).headers.get("set-cookie"),
      /^portal_session=; Max-Age=0/,
    );
    assert.partialDeepStrictEqual(await f.lastRow(), { event: "sign_out", userId: "ANN" });
    assert(!await f.isSignedIn(session));
  }
  assert(await f.isSignedIn(other));
});

Deno.test("changing a password needs the old one, and ends the other sessions", async () => {
  await using f = await Fixture.start();
  const [own, other] = [await f.passwordSession("BOB"), await f.keySession("BOB")];
  const change = (old_password, new_password, repeat = new_password) =>
    f.post("/password", { old_password, new_password, repeat }, own);

  const refusals = [
    [await change("not the one", "a new password"), /current password is wrong/],
    [await change(PASSWORD, "a new password", "another"), /two passwords differ/],
    [await change(PASSWORD, "short"), /8 to 256 characters/],
    [await change(PASSWORD, "Password123"), /among the most common/],
    [await change(PASSWORD, "my name is Bob, too"), /holds your user ID/],
  ];
  for (const [response, text] of refusals) assert.match(await response.text(), text);
  assert(await f.isSignedIn(other));

  assert.equal((await change(PASSWORD, "a new password")).status, 303);
  assert.deepEqual([await f.isSignedIn(own), await f.isSignedIn(other)], [true, false]);
  await f.passwordSession("BOB", "a new password");

  await setUser(f.portal, OPERATOR, "BOB", { password: "reset by an operator" });
  assert(!await f.isSignedIn(own));
});

Deno.test("a user without a password cannot give themselves one", async () => {
  await using f = await Fixture.start();
  const fields = { old_password: "", new_password: "a new password", repeat: "a new password" };
  assert.equal((await f.post("/password", fields, await f.keySession())).status, 401);
});
