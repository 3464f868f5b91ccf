import assert from "node:assert/strict";
import { decodeJwt } from "jose";
import { setGroup } from "../../../src/core/accounts/groups.ts";
import { parseRules } from "../../../src/core/accounts/restrictions.ts";
import { addUser, removeUser, setUser } from "../../../src/core/accounts/users.ts";
import { removeApp, setApp } from "../../../src/core/apps/apps.ts";
import { listStandIns } from "../../../src/core/apps/stand_ins.ts";
import { OPERATOR, ORIGIN, START_MS } from "../../support/fixture.ts";
import { basic, PKCE, queryOf, RelyingParty, verified, VERIFIER, withWiki } from "../../support/oidc.ts";

async function assertError(response, status, error, message) {
  assert.deepEqual([response.status, (await response.json()).error], [status, error], message);
  assert.equal(response.headers.get("cache-control"), "no-store");
}

Deno.test("a code gives a signed ID token that ends with the session, and UserInfo agrees with it", async () => {
  await using world = await withWiki();
  const { f, wiki, ann } = world;
  const sid = (await f.lastRow()).responseId;
  f.pass(10);
  const code = await wiki.code(ann, { nonce: "n é", client_id: "WIKI" });
  const response = await wiki.exchange(code, {}, basic("Wiki", wiki.secret));
  assert.equal(response.headers.get("content-type"), "application/json");
  assert.equal(response.headers.get("cache-control"), "no-store");
  const { id_token, access_token, ...rest } = await response.json();
  assert.deepEqual(rest, { token_type: "Bearer", expires_in: 3000, scope: "openid" });

  const { payload } = await verified(f, id_token, "Wiki");
  const user = {
    sub: payload.sub,
    preferred_username: "ANN",
    nickname: "ANN",
    name: "Ann Example",
    email: "ann@example.com",
    email_verified: true,
    groups: ["ACME"],
    restrictions: { owner: ["ACME", "BETA"] },
  };
  const start = START_MS / 1000;
  const times = { auth_time: start, iat: start + 600, exp: start + 3600, session_expiry: start + 3600 };
  assert.deepEqual(payload, { iss: ORIGIN, aud: "Wiki", sid, nonce: "n é", ...times, ...user });
  assert.deepEqual(await (await wiki.userInfo(access_token)).json(), user);

  await setGroup(f.portal, OPERATOR, "ACME", () => parseRules(["owner=ACME"]));
  const afresh = await (await f.post("/oidc/userinfo", { access_token })).json();
  assert.deepEqual(afresh.restrictions, { owner: ["ACME"] });
});

Deno.test("no claim is empty, and sub is never reused", async () => {
  await using world = await withWiki({ access: "everyone" });
  const { f, wiki } = world;
  const claimsOfBob = async () => (await wiki.signIn(await f.keySession("BOB"))).claims;
  const first = await claimsOfBob();
  assert.partialDeepStrictEqual(first, { name: "BOB", email: `${first.sub}@portal.invalid` });
  assert.deepEqual([first.groups, first.restrictions, "nonce" in first], [[], {}, false]);
  assert.equal((await claimsOfBob()).sub, first.sub);
  await removeUser(f.portal, OPERATOR, "BOB");
  await addUser(f.portal, OPERATOR, "BOB", {});
  assert.notEqual((await claimsOfBob()).sub, first.sub);
});

Deno.test("an address that another user had first, in any case, or that is none, gives way to a stand-in", async () => {
  await using world = await withWiki({ access: "everyone" });
  const { f, wiki, ann } = world;
  const { access_token, claims: { sub } } = await wiki.signIn(ann);
  const standIn = `${sub}@portal.invalid`;
  const cases = [
    ["ann@example.com", "anna@example.com", "ann@example.com"],
    ["ann@example.com", "ANN@Example.com", standIn],
    ["jürgen@example.com", "JÜRGEN@example.com", standIn],
    ["jürgen@example.com", "jörgen@example.com", "jürgen@example.com"],
    ["n/a", "", standIn],
    ["0123@portal.invalid", "", standIn],
  ];
  for (const [own, other, seen] of cases) {
    await setUser(f.portal, OPERATOR, "ANN", { email: "" });
    await setUser(f.portal, OPERATOR, "GONE", { email: other });
    await setUser(f.portal, OPERATOR, "ANN", { email: own });
    assert.equal((await (await wiki.userInfo(access_token)).json()).email, seen, own);
    assert.equal(Object.values(await listStandIns(f.portal)).flat().includes("ANN"), seen === standIn, own);
  }
});

Deno.test("a code works once, and a second use ends the token of the first", async () => {
  await using world = await withWiki();
  const { f, wiki, ann } = world;
  const code = await wiki.code(ann);
  const { access_token } = await (await wiki.exchange(code)).json();
  f.pass(5);
  await assertError(await wiki.exchange(code), 400, "invalid_grant");
  assert.partialDeepStrictEqual(await f.lastRow(), { event: "app_sign_in", code: 135, userId: "ANN", keyNo: 1 });
  await assertError(await wiki.userInfo(access_token), 401, "invalid_token");

  const raced = await wiki.code(ann);
  const answers = await Promise.all(Array.from({ length: 30 }, () => wiki.exchange(raced)));
  assert.deepEqual(answers.map(({ status }) => status).sort(), [200, ...Array(29).fill(400)]);
});

Deno.test("a code lasts 60 seconds, also if the clock is set back", async () => {
  await using world = await withWiki();
  const { f, wiki, ann } = world;
  await f.portal.clock.observe();
  const codes = [await wiki.code(ann), await wiki.code(ann)];
  f.nowMs -= 3_600_000;
  f.pass(1, -1);
  assert.equal((await wiki.exchange(codes[0])).status, 200);
  f.pass(0, 1);
  await assertError(await wiki.exchange(codes[1]), 400, "invalid_grant");
});

Deno.test("a code is bound to its client, redirect URI and session", async () => {
  await using world = await withWiki({ redirectUris: ["https://wiki.test/callback", "https://wiki.test/other"] });
  const { f, wiki, ann } = world;
  const hr = await RelyingParty.register(f, "hr");
  const code = await wiki.code(ann);
  await assertError(await hr.exchange(code, { redirect_uri: wiki.redirectUri }), 400, "invalid_grant");
  assert.equal((await f.lastRow()).detail, "wiki: its code was sent by hr");
  await assertError(await wiki.exchange(code, { redirect_uri: undefined }), 400, "invalid_request");
  await assertError(await wiki.exchange(code, { redirect_uri: "https://wiki.test/other" }), 400, "invalid_grant");
  await assertError(await wiki.exchange(code), 400, "invalid_grant", "a failed try spends it");

  const changes = [
    (session) => f.post("/logout", {}, session),
    () => setApp(f.portal, OPERATOR, "hr", { redirectUris: ["https://hr.test/new"] }),
  ];
  for (const change of changes) {
    const session = await f.keySession();
    const code = await hr.code(session);
    await change(session);
    await assertError(await hr.exchange(code), 400, "invalid_grant");
  }
  const ofFormerMember = await wiki.code(ann);
  await setUser(f.portal, OPERATOR, "ANN", { group: "" });
  await assertError(await wiki.exchange(ofFormerMember), 400, "invalid_grant");
  assert.equal((await f.lastRow()).code, 131);
});

Deno.test("PKCE is checked if sent, cannot be stripped, and is required without a secret", async () => {
  await using world = await withWiki();
  const { f, wiki, ann } = world;
  const attempts = [[PKCE, undefined], [PKCE, `${VERIFIER}x`], [PKCE, PKCE.code_challenge], [{}, VERIFIER]];
  for (const [challenge, code_verifier] of attempts) {
    await assertError(await wiki.exchange(await wiki.code(ann, challenge), { code_verifier }), 400, "invalid_grant");
  }
  assert.equal((await wiki.exchange(await wiki.code(ann, PKCE), { code_verifier: VERIFIER })).status, 200);

  const spa = await RelyingParty.register(f, "spa", { generateSecret: false });
  assert.equal(queryOf(await spa.authorize(ann)).error, "invalid_request");
  const proof = { client_id: "spa", code_verifier: VERIFIER };
  const code = await spa.code(ann, PKCE);
  await assertError(await spa.exchange(code, { ...proof, client_secret: "made up" }, {}), 401, "invalid_client");
  assert.equal(decodeJwt((await (await spa.exchange(code, proof, {})).json()).id_token).aud, "spa");
});

Deno.test("a client proves itself in the header, the body, or both if they agree", async () => {
  await using world = await withWiki();
  const { f, wiki, ann } = world;
  const inBody = { client_id: "wiki", client_secret: wiki.secret };
  const encoded = [...wiki.secret].map((char) => `%${char.charCodeAt(0).toString(16)}`).join("");
  const right = basic("wiki", wiki.secret);
  const cases = [
    [inBody, {}, 200],
    [inBody, right, 200],
    [{ client_id: "WIKI" }, right, 200],
    [{}, basic("%77iki", encoded), 200],
    [{ ...inBody, client_secret: "other" }, right, 400, "invalid_request"],
    [{ client_id: "hr" }, right, 400, "invalid_request"],
    [{}, {}, 401, "invalid_client"],
    [{ client_id: "wiki" }, {}, 401, "invalid_client"],
    [{}, basic("wiki"), 401, "invalid_client"],
    [{}, basic("wiki", "wrong"), 401, "invalid_client"],
    [{}, basic(wiki.secret, "wiki"), 401, "invalid_client"],
    [{}, { authorization: "Basic !" }, 401, "invalid_client"],
    [{ grant_type: "refresh_token" }, right, 400, "unsupported_grant_type"],
    [{ grant_type: undefined }, right, 400, "invalid_request"],
    [{ code: undefined }, right, 400, "invalid_request"],
    [{ code: "x".repeat(300_000) }, right, 400, "invalid_request"],
  ];
  const secrets = [wiki.secret];
  for (const [fields, headers, status, error] of cases) {
    secrets.push(await wiki.code(ann));
    const response = await wiki.exchange(secrets.at(-1), fields, headers);
    const body = await response.json();
    assert.deepEqual([response.status, body.error], [status, error], JSON.stringify([fields, headers]).slice(0, 200));
    assert.equal(response.headers.has("www-authenticate"), status === 401);
    if (!error) secrets.push(body.access_token, body.id_token);
  }
  const log = JSON.stringify(await f.log()).toLowerCase();
  assert.deepEqual(secrets.filter((secret) => log.includes(secret.toLowerCase().slice(-20))), []);
  assert.equal((await f.get("/oidc/token")).status, 405);
});

Deno.test("wrong client secrets count as guesses, but someone else's cannot shut the application out", async () => {
  await using world = await withWiki();
  const { f, wiki, ann } = world;
  const at = (address) => new RelyingParty(f.from(address), "wiki", wiki.secret);
  for (let host = 1; host <= 5; host++) {
    for (let guess = 0; guess < 10; guess++) {
      const response = await at(`203.0.113.${host}`).exchange("x", {}, basic("wiki", `guess ${host} ${guess}`));
      await assertError(response, 401, "invalid_client");
    }
  }
  await assertError(await at("203.0.113.6").exchange("x", {}, basic("wiki", "one more")), 429, "invalid_client");
  const code = await wiki.code(ann);
  await assertError(await at("203.0.113.1").exchange(code), 429, "invalid_client");
  assert.partialDeepStrictEqual(await f.lastRow(), { code: 103, userId: "ANN" });
  assert.equal((await wiki.exchange(code)).status, 200);
});

Deno.test("UserInfo refuses at once when the session ends or access is withdrawn, and stays so", async () => {
  const endings = {
    "expiry": (f) => f.pass(60),
    "sign-out": (f, ann) => f.post("/logout", {}, ann),
    "deactivation": (f) => setUser(f.portal, OPERATOR, "ANN", { active: false }),
    "a group that comes back": async (f) => {
      for (const group of ["", "ACME"]) await setUser(f.portal, OPERATOR, "ANN", { group });
    },
    "an application that comes back": async (f) => {
      await removeApp(f.portal, OPERATOR, "wiki");
      await RelyingParty.register(f);
    },
  };
  for (const [name, end] of Object.entries(endings)) {
    await using world = await withWiki();
    const { f, wiki, ann } = world;
    const { access_token } = await wiki.signIn(ann);
    await end(f, ann);
    const response = await wiki.userInfo(access_token);
    assert.match(response.headers.get("www-authenticate"), /^Bearer error="invalid_token"/, name);
    await assertError(response, 401, "invalid_token");
  }
});

Deno.test("UserInfo takes one access token, and nothing else in its place", async () => {
  await using world = await withWiki();
  const { f, wiki, ann } = world;
  const { access_token, id_token } = await wiki.signIn(ann);
  const withNone = await f.get(`/oidc/userinfo?access_token=${access_token}`, ann);
  assert.deepEqual([withNone.status, withNone.headers.get("www-authenticate")], [401, "Bearer"]);
  for (const other of [id_token, await wiki.code(ann), ann.cookie.split("=")[1]]) {
    await assertError(await wiki.userInfo(other), 401, "invalid_token");
  }
  const header = { authorization: `bearer ${access_token}` };
  assert.equal((await f.post("/oidc/userinfo", {}, header)).status, 200);
  await assertError(await f.post("/oidc/userinfo", { access_token }, header), 400, "invalid_request");
  assert(!await f.isSignedIn({ cookie: `portal_session=${access_token}` }));
});

Deno.test("the four JSON routes allow any origin without cookies, and the browser's routes allow none", async () => {
  await using world = await withWiki();
  const { f } = world;
  const preflight = (path) =>
    f.send(path, {
      method: "OPTIONS",
      headers: {
        "origin": "https://spa.test",
        "access-control-request-method": "POST",
        "access-control-request-headers": "authorization",
      },
    });
  for (const path of ["/.well-known/openid-configuration", "/oidc/jwks", "/oidc/token", "/oidc/userinfo"]) {
    const { headers } = await preflight(path);
    const allowed = ["origin", "headers", "credentials"].map((what) => headers.get(`access-control-allow-${what}`));
    assert.deepEqual(allowed, ["*", "authorization", null]);
  }
  assert.equal((await f.post("/oidc/token")).headers.get("access-control-allow-origin"), "*");
  assert.equal((await preflight("/oidc/authorize")).headers.get("access-control-allow-origin"), null);
});

Deno.test("the granted scope is what was asked for, less what we do not know", async () => {
  await using world = await withWiki();
  const { wiki, ann } = world;
  const cases = { "email openid": "email openid", "openid admin groups offline_access openid": "openid groups" };
  for (const [scope, granted] of Object.entries(cases)) {
    assert.equal((await wiki.signIn(ann, { scope })).scope, granted);
  }
});
