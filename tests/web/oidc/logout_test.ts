import assert from "node:assert/strict";
import { Browser } from "../../support/browser.ts";
import { ORIGIN } from "../../support/fixture.ts";
import { Inbox, RelyingParty, withWiki } from "../../support/oidc.ts";

const BYE = "https://wiki.test/bye";
const logout = (f, fields, session) => f.get(`/oidc/logout?${new URLSearchParams(fields)}`, session);

Deno.test("a hint for this session signs out, tells the application and goes back with state", async () => {
  await using inbox = new Inbox();
  await using world = await withWiki({ logoutUri: inbox.uri });
  const { f, wiki, ann } = world;
  const { id_token, claims } = await wiki.signIn(ann);
  const response = await logout(f, { id_token_hint: id_token, post_logout_redirect_uri: BYE, state: "a b" }, ann);
  assert.equal(response.headers.get("location"), `${BYE}?state=a%20b`);
  assert.match(response.headers.get("set-cookie"), /^portal_session=; Max-Age=0/);
  assert(!await f.isSignedIn(ann));
  await f.service.backChannel.sendDue();
  assert.deepEqual(inbox.sessions, [claims.sid]);

  f.pass(24 * 60);
  const late = await logout(f, { id_token_hint: id_token, post_logout_redirect_uri: BYE }, ann);
  assert.equal(late.headers.get("location"), BYE, "an expired hint will do");

  const next = await f.keySession();
  assert.equal((await logout(f, { id_token_hint: inbox.tokens[0] }, next)).status, 400);
  assert.equal((await f.lastRow()).detail, "id_token_hint is not an ID token");
});

Deno.test("without a hint for this session the user is asked first, on our own page", async () => {
  await using world = await withWiki();
  const { f, wiki, ann } = world;
  const ofAnotherSession = (await wiki.signIn(await f.keySession())).id_token;
  for (const fields of [{}, { client_id: "wiki" }, { id_token_hint: ofAnotherSession }, { confirmed: "1" }]) {
    assert.match(await (await logout(f, fields, ann)).text(), /<h1>Sign out\?/);
  }
  const confirmed = { client_id: "WIKI", post_logout_redirect_uri: BYE, confirmed: "1" };
  assert.equal((await f.post("/oidc/logout", confirmed, { ...ann, origin: "https://evil.test" })).status, 403);
  assert(await f.isSignedIn(ann));

  assert.equal((await f.post("/oidc/logout", confirmed, { ...ann, origin: ORIGIN })).headers.get("location"), BYE);
  assert(!await f.isSignedIn(ann));
});

Deno.test("a request that fails a check never redirects, and a bad hint ends nothing", async () => {
  await using world = await withWiki();
  const { f, wiki } = world;
  await RelyingParty.register(f, "hr");
  const cases = [
    [(hint) => ({ id_token_hint: hint, post_logout_redirect_uri: `${BYE}/` }), "signed out"],
    [(hint) => ({ id_token_hint: hint, post_logout_redirect_uri: "https://hr.test/bye" }), "signed out"],
    [(hint) => ({ id_token_hint: hint, post_logout_redirect_uri: wiki.redirectUri }), "signed out"],
    [(hint) => ({ id_token_hint: hint, client_id: "hr", post_logout_redirect_uri: "https://hr.test/bye" }), "stays"],
    [
      (hint) => ({ id_token_hint: `${hint.slice(0, -9)}AAAAAAAAA`, client_id: "wiki", post_logout_redirect_uri: BYE }),
      "stays",
    ],
  ];
  for (const [fieldsWith, outcome] of cases) {
    const session = await f.keySession();
    const fields = fieldsWith((await wiki.signIn(session)).id_token);
    for (const browser of [{}, session]) {
      const response = await logout(f, fields, browser);
      assert.deepEqual([response.status, response.headers.get("location")], [400, null]);
      assert.match(await response.text(), /We cannot send you back/);
    }
    assert.equal(await f.isSignedIn(session), outcome === "stays");
  }
});

Deno.test("a sign-out may be posted from the application's site, without our cookie", async () => {
  await using world = await withWiki();
  const { f, wiki, ann } = world;
  const fields = { id_token_hint: (await wiki.signIn(ann)).id_token, post_logout_redirect_uri: BYE };
  const bounced = await f.post("/oidc/logout", fields, { origin: "https://wiki.test" });
  assert.equal((await f.get(bounced.headers.get("location"), ann)).headers.get("location"), BYE);
  assert(!await f.isSignedIn(ann));
});

Deno.test("without our cookie, a hint ends its session only after a question, and no other session", async () => {
  await using inbox = new Inbox();
  await using world = await withWiki({ logoutUri: inbox.uri });
  const { f, wiki, ann } = world;
  const elsewhere = await f.keySession();
  const { id_token, claims } = await wiki.signIn(ann);
  const browser = new Browser(f);
  const question = await browser.open(`/oidc/logout?id_token_hint=${id_token}&post_logout_redirect_uri=${BYE}`);
  assert.match(question.text, /Sign out\?/);
  assert.doesNotMatch(question.text, /ANN/);
  assert(await f.isSignedIn(ann));

  assert.equal((await question.press("Sign out")).url, BYE);
  assert.deepEqual([await f.isSignedIn(ann), await f.isSignedIn(elsewhere)], [false, true]);
  await f.service.backChannel.sendDue();
  assert.deepEqual(inbox.sessions, [claims.sid]);
});

Deno.test("a return address without a hint or a client id is ignored, and the user is asked and signed out", async () => {
  await using world = await withWiki();
  const browser = new Browser(world.f);
  await browser.signIn("ANN");
  const question = await browser.open(`/oidc/logout?post_logout_redirect_uri=${BYE}&state=st`);
  assert.deepEqual([question.status, await browser.isSignedIn()], [200, true]);
  const after = await question.press("Sign out");
  assert.deepEqual([after.url, after.status, await browser.isSignedIn()], ["/login?done=signed-out", 200, false]);
});
