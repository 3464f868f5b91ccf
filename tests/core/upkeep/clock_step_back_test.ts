// Whichever request comes first after the clock is set back must notice that, since no other has done so yet.
import assert from "node:assert/strict";
import { DAY_MS } from "../../../src/text/time.ts";
import { Fixture } from "../../support/fixture.ts";
import { withWiki } from "../../support/oidc.ts";

const PASSWORD_SESSION_MIN = 8 * 60;

Deno.test("setting the clock back does not reopen the console to an expired session", async () => {
  await using f = await Fixture.start();
  const admin = await f.passwordSession();
  assert.equal((await f.get("/admin", admin)).status, 200);

  f.pass(PASSWORD_SESSION_MIN);
  f.nowMs -= DAY_MS;
  assert.match((await f.get("/admin", admin)).headers.get("location") ?? "", /\/login/);
});

Deno.test("setting the clock back does not make an expired access token valid again", async () => {
  await using setup = await withWiki();
  const { f, wiki } = setup;
  const { access_token } = await wiki.signIn(await f.keySession("ANN", { session_min: 5 }));
  assert.equal((await wiki.userInfo(access_token)).status, 200);

  f.pass(5);
  f.nowMs -= DAY_MS;
  assert.equal((await wiki.userInfo(access_token)).status, 401);
});
