import assert from "node:assert/strict";
import { decodeJwt } from "jose";
import { addGroup, renameGroup, setGroup } from "../../../src/core/accounts/groups.ts";
import { parseRules } from "../../../src/core/accounts/restrictions.ts";
import { removeUser, setUser } from "../../../src/core/accounts/users.ts";
import { removeApp, setApp } from "../../../src/core/apps/apps.ts";
import { revokeSessions } from "../../../src/core/sessions/end.ts";
import { OPERATOR } from "../../support/fixture.ts";
import { Inbox, RelyingParty, verified, withWiki } from "../../support/oidc.ts";
import { until } from "../../support/process.ts";
import { cookieOf } from "../../support/soap.ts";

const failWith = (status) => () => new Response(null, { status });

async function sendDueAfter(f, seconds) {
  f.pass(0, seconds * 1000);
  await f.service.backChannel.sendDue();
}

Deno.test("whatever ends a session, its access or its claims, the application is told once", async () => {
  const endings = {
    "sign-out": (f, ann) => f.post("/logout", {}, ann),
    "expiry": (f) => f.pass(0, 1),
    "revocation": (f) => revokeSessions(f.portal, OPERATOR, "ANN"),
    "revocation of the caller's": (f) => revokeSessions(f.portal, OPERATOR, { caller: "ERP" }),
    "deactivation": (f) => setUser(f.portal, OPERATOR, "ANN", { active: false }),
    "removal": (f) => removeUser(f.portal, OPERATOR, "ANN"),
    "a new password": (f) => setUser(f.portal, OPERATOR, "ANN", { password: "a new long password" }),
    "another group": (f) => setUser(f.portal, OPERATOR, "ANN", { group: "" }),
    "narrower restrictions": (f) => setGroup(f.portal, OPERATOR, "ACME", () => parseRules(["owner=ACME"])),
    "a new name for the group": (f) => renameGroup(f.portal, OPERATOR, "ACME", "ACME2"),
    "the application's groups": (f) => setApp(f.portal, OPERATOR, "wiki", { access: { groups: [] } }),
    "the application's removal": (f) => removeApp(f.portal, OPERATOR, "wiki"),
    "another key": async (f, ann) => f.useKey(await f.key({ user_id: "BOB" }), "BOB", ann),
  };
  for (const [name, end] of Object.entries(endings)) {
    await using inbox = new Inbox();
    await using world = await withWiki({ logoutUri: inbox.uri });
    const { f, wiki, ann } = world;
    const { claims } = await wiki.signIn(ann);
    await wiki.signIn(ann);
    await sendDueAfter(f, 3599.999);
    assert.deepEqual(inbox.sessions, [], name);

    await end(f, ann);
    await sendDueAfter(f, 0);
    assert.deepEqual(inbox.sessions, [claims.sid], name);
    await sendDueAfter(f, 600);
    assert.equal(inbox.tokens.length, 1, name);
  }
});

Deno.test("a logout token is as the specification asks, and its delivery is in the audit trail", async () => {
  await using inbox = new Inbox();
  await using world = await withWiki({ logoutUri: inbox.uri });
  const { f, wiki, ann } = world;
  const { issuedBy } = await f.lastRow();
  const { claims: { sub, sid, iss } } = await wiki.signIn(ann, { nonce: "n" });
  await sendDueAfter(f, 3600);

  const { payload: { jti, ...payload }, protectedHeader } = await verified(f, inbox.tokens[0], "wiki");
  const events = { "http://schemas.openid.net/event/backchannel-logout": {} };
  assert.deepEqual(payload, { iss, aud: "wiki", sub, sid, iat: f.nowMs / 1000, exp: f.nowMs / 1000 + 120, events });
  assert.deepEqual([protectedHeader.typ, typeof jti], ["logout+jwt", "string"]);
  assert.partialDeepStrictEqual(await f.lastRow(), { event: "app_sign_out", code: 0, userId: "ANN", issuedBy });
});

Deno.test("losing one application leaves the others, and a clock set back delays nothing", async () => {
  await using inbox = new Inbox();
  await using world = await withWiki({ logoutUri: inbox.uri });
  const { f, wiki, ann } = world;
  await f.portal.clock.observe();
  await wiki.signIn(ann);
  await (await RelyingParty.register(f, "news", { access: "everyone", logoutUri: inbox.uri })).signIn(ann);
  const told = () => inbox.tokens.map((token) => decodeJwt(token).aud);

  await setApp(f.portal, OPERATOR, "wiki", { access: { groups: [] } });
  await sendDueAfter(f, 0);
  f.nowMs -= 9 * 3_600_000;
  await sendDueAfter(f, 3599);
  assert.deepEqual([told(), await f.isSignedIn(ann)], [["wiki"], true]);
  await sendDueAfter(f, 1);
  assert.deepEqual(told(), ["wiki", "news"]);
});

Deno.test("after a change of group, an application is told, and signs the user in again with no click", async () => {
  await using inbox = new Inbox();
  await using world = await withWiki({ logoutUri: inbox.uri, access: "everyone" });
  const { f, wiki, ann } = world;
  const { claims, access_token } = await wiki.signIn(ann);
  await setGroup(f.portal, OPERATOR, "ACME", (unchanged) => unchanged);
  await setUser(f.portal, OPERATOR, "ANN", { name: "Ann Other" });
  await sendDueAfter(f, 0);
  assert.deepEqual(inbox.sessions, []);

  await addGroup(f.portal, OPERATOR, "BETA", parseRules(["owner=BETA"]));
  await setUser(f.portal, OPERATOR, "ANN", { group: "BETA" });
  await sendDueAfter(f, 0);
  assert.deepEqual(inbox.sessions, [claims.sid]);

  // The access token has outlived its client session, and must still end for good with the user's access.
  await setApp(f.portal, OPERATOR, "wiki", { access: { groups: ["ACME"] } });
  await setApp(f.portal, OPERATOR, "wiki", { access: "everyone" });
  assert.equal((await wiki.userInfo(access_token)).status, 401);
  assert.deepEqual((await wiki.signIn(ann)).claims.restrictions, { owner: ["BETA"] });
});

Deno.test("a notice that fails is signed afresh and sent again, also after a restart", async () => {
  await using inbox = new Inbox();
  await using world = await withWiki({ logoutUri: inbox.uri });
  const { f, wiki, ann } = world;
  await wiki.signIn(ann);
  inbox.answer = failWith(503);
  const counts = [];
  for (const seconds of [3600, 0.9, 0.1, 1.9, 0.1]) {
    await sendDueAfter(f, seconds);
    counts.push(inbox.tokens.length);
  }
  assert.deepEqual(counts, [1, 1, 2, 2, 3]);

  await f.restart();
  inbox.answer = failWith(204);
  await sendDueAfter(f, 3600);
  await verified(f, inbox.tokens[3], "wiki");
  assert.equal(new Set(inbox.tokens.map((token) => decodeJwt(token).jti)).size, 4);
  const rows = (await f.log()).filter(({ event }) => event === "app_sign_out");
  assert.deepEqual(rows.map(({ code }) => code), [136, 0]);
  assert.match(rows[0].detail, /HTTP 503; the notice will be sent again/);
});

Deno.test("a refusal is final, a redirect is not followed, and a corrected URI gets what is owed", async () => {
  await using inbox = new Inbox();
  await using corrected = new Inbox();
  await using world = await withWiki({ logoutUri: inbox.uri });
  const { f, wiki, ann } = world;
  await wiki.signIn(ann);
  inbox.answer = failWith(400);
  for (let round = 0; round < 2; round++) await sendDueAfter(f, 3600);
  assert.equal(inbox.tokens.length, 1);
  assert.match((await f.lastRow()).detail, /HTTP 400; the notice is given up/);

  const { claims } = await wiki.signIn(await f.keySession());
  inbox.answer = () => Response.redirect(corrected.uri, 307);
  await sendDueAfter(f, 3600);
  assert.deepEqual(corrected.sessions, []);
  await setApp(f.portal, OPERATOR, "wiki", { logoutUri: corrected.uri });
  await sendDueAfter(f, 0);
  assert.deepEqual(corrected.sessions, [claims.sid]);
});

Deno.test("an application that hangs holds up neither the next person nor another application", async () => {
  await using slow = new Inbox();
  await using quick = new Inbox();
  await using world = await withWiki({ logoutUri: slow.uri });
  const { f, wiki, ann } = world;
  const hang = Promise.withResolvers();
  slow.answer = () => hang.promise.then(failWith(200));
  await using _watching = f.service.backChannel.watch();
  using _release = { [Symbol.dispose]: hang.resolve };
  const news = await RelyingParty.register(f, "news", { logoutUri: quick.uri });

  await wiki.signIn(ann);
  assert(await f.isSignedIn({ cookie: cookieOf(await f.useKey(await f.key({ user_id: "BOB" }), "BOB", ann)) }));
  assert.equal(slow.tokens.length, 1);

  // More sessions than can be told at once.
  for (let count = 0; count < 40; count++) {
    const session = await f.keySession();
    for (const app of [wiki, news]) await app.signIn(session);
  }
  await revokeSessions(f.portal, OPERATOR, "ANN");
  await until("the quick application's notices", () => quick.tokens.length === 40);
  assert(slow.tokens.length < 41);
  hang.resolve();
  await until("the slow application's notices", () => new Set(slow.sessions).size === 41);
});

Deno.test("a key posted from another site ends the earlier person's session before the browser goes on", async () => {
  await using inbox = new Inbox();
  await using world = await withWiki({ logoutUri: inbox.uri, access: "everyone" });
  const { f, wiki } = world;
  for (const headers of [{ "sec-fetch-site": "cross-site" }, { origin: "http://back-office.test" }]) {
    const ann = await f.keySession();
    const { claims } = await wiki.signIn(ann);
    const posted = await f.post("/login", { user: "BOB", key: await f.key({ user_id: "BOB" }), app: "wiki" }, headers);
    assert.equal(posted.headers.get("location"), "/login/onward?app=wiki");
    assert.match(posted.headers.get("set-cookie"), /; Max-Age=60; Path=\/login\/onward; HttpOnly; SameSite=Lax$/);

    const withoutCookie = await f.get(posted.headers.get("location"));
    assert.match(await withoutCookie.text(), /did not keep a cookie/);

    const onward = await f.get(posted.headers.get("location"), { cookie: `${ann.cookie}; ${cookieOf(posted)}` });
    assert.equal(onward.headers.get("location"), "https://wiki.test/start");
    assert.deepEqual([inbox.sessions.at(-1), await f.isSignedIn(ann)], [claims.sid, false]);
    const bob = { cookie: cookieOf(onward) };
    assert.equal((await wiki.signIn(bob)).claims.preferred_username, "BOB");
  }
});
