import assert from "node:assert/strict";
import { decodeJwt, generateKeyPair, SignJWT, UnsecuredJWT } from "jose";
import { setApp } from "../../../src/core/apps/apps.ts";
import { auditTrailOf } from "../../../src/core/log/history.ts";
import { Fixture, OPERATOR, ORIGIN } from "../../support/fixture.ts";
import { PKCE, queryOf, RelyingParty, withWiki } from "../../support/oidc.ts";
import { cookieOf } from "../../support/soap.ts";

const pathOf = (response) => new URL(response.headers.get("location"), ORIGIN).pathname;

Deno.test("discovery names the issuer exactly, and says what is not supported", async () => {
  await using f = await Fixture.start({ publicUrl: "https://portal.test/gate" });
  const response = await f.get("/gate/.well-known/openid-configuration");
  assert.equal(response.headers.get("content-type"), "application/json");
  assert.partialDeepStrictEqual(await response.json(), {
    issuer: "https://portal.test/gate",
    token_endpoint: "https://portal.test/gate/oidc/token",
    response_types_supported: ["code"],
    grant_types_supported: ["authorization_code"],
    code_challenge_methods_supported: ["S256"],
    request_uri_parameter_supported: false,
    authorization_response_iss_parameter_supported: true,
  });
});

Deno.test("without --public-url there is no provider, and its routes say why", async () => {
  await using f = await Fixture.start();
  const wiki = await RelyingParty.register(f);
  for (
    const response of [await f.get("/.well-known/openid-configuration"), await wiki.authorize(await f.keySession())]
  ) {
    assert.equal(response.status, 404);
    assert.match(await response.text(), /--public-url/);
  }
});

Deno.test("with a session and access there is no click, and the getKey call's audit trail has it", async () => {
  await using f = await Fixture.start({ publicUrl: ORIGIN });
  const wiki = await RelyingParty.register(f, "wiki", { redirectUris: ["https://wiki.test/cb?tenant=a%20b&x"] });
  const hr = await RelyingParty.register(f, "hr");
  await setApp(f.portal, OPERATOR, "hr", { access: { groups: [] } });
  const { id, keys: [key] } = await f.getKey();
  const ann = { cookie: cookieOf(await f.useKey(key)) };

  const state = 'a b+c&d="é"';
  const unknown = { scope: "address openid offline_access", display: "popup", ui_locales: "de", acr_values: "2" };
  const granted = await wiki.authorize(ann, { redirect_uri: "https://wiki.test/cb?tenant=a%20b&x", state, ...unknown });
  assert.equal(granted.status, 303);
  assert.match(granted.headers.get("location"), /^https:\/\/wiki.test\/cb\?tenant=a%20b&x&code=[\w-]{43}&state=a%20b/);
  assert.partialDeepStrictEqual(queryOf(granted), { state, iss: ORIGIN });
  assert.partialDeepStrictEqual(queryOf(await hr.authorize(ann)), { error: "access_denied", state: "st", iss: ORIGIN });

  const { laterEvents } = await auditTrailOf(f.portal, id);
  assert.deepEqual(laterEvents.map(({ event, code }) => [event, code]), [["sign_in", 0], ["app_sign_in", 0], [
    "app_sign_in",
    131,
  ]]);
  assert.match(laterEvents[2].detail, /^hr is open to nobody, and the user is in ACME$/);
});

Deno.test("a wrong client or redirect URI gets our own page, which shows what was sent", async () => {
  await using world = await withWiki();
  const { f, wiki, ann } = world;
  const nearMisses = [
    ...[
      "/callback/",
      "/Callback",
      "/callback?x=1",
      "/callback#x",
      "/callback/../callback",
      "/%63allback",
      ":443/callback",
    ]
      .map((rest) => `https://wiki.test${rest}`),
    ...["http://wiki.test/callback", "https://WIKI.test/callback", "https://wiki.test.evil.test/callback"],
    ...["https://wiki.test@evil.test/callback", "https://wiki.test/callback ", "https://wiki.test/bye", "<b>"],
  ];
  const cases = [
    ...nearMisses.map((redirect_uri) => [{ redirect_uri }, 132]),
    [{ redirect_uri: undefined }, 132],
    [{ client_id: undefined }, 132],
    [{ client_id: "wiki2" }, 130],
    [{ client_id: "wi\0ki" }, 130],
  ];
  for (const [fields, code] of cases) {
    const response = await wiki.authorize(ann, { ...fields, prompt: "none" });
    assert.deepEqual([response.status, response.headers.get("location")], [400, null], JSON.stringify(fields));
    assert.doesNotMatch(await response.text(), /<b>/);
    assert.partialDeepStrictEqual(await f.lastRow(), { event: "app_sign_in", code, userId: "ANN" });
  }
  assert.match(await (await wiki.authorize(ann, { redirect_uri: "https://wiki.test/cb" })).text(), /wiki.test\/cb</);
  const twice = await f.get(
    `/oidc/authorize?${new URLSearchParams(wiki.request())}&redirect_uri=https://evil.test`,
    ann,
  );
  assert.equal(twice.status, 400);
});

Deno.test("any other bad request goes back with the specification's error, state and iss", async () => {
  await using world = await withWiki();
  const { f, wiki, ann } = world;
  const cases = [
    [{ response_type: undefined }, "invalid_request"],
    [{ response_type: "token" }, "unsupported_response_type"],
    [{ response_type: "code id_token" }, "unsupported_response_type"],
    [{ response_mode: "web_message" }, "invalid_request"],
    [{ scope: "profile" }, "invalid_scope"],
    [{ scope: undefined }, "invalid_scope"],
    [{ request: "a.b.c" }, "request_not_supported"],
    [{ request_uri: "https://wiki.test/r" }, "request_uri_not_supported"],
    [{ registration: "{}" }, "registration_not_supported"],
    [{ prompt: "none login" }, "invalid_request"],
    [{ max_age: "-1" }, "invalid_request"],
    [{ nonce: "a\0" }, "invalid_request"],
    [{ ...PKCE, code_challenge_method: "plain" }, "invalid_request"],
    [{ ...PKCE, code_challenge_method: undefined }, "invalid_request"],
    [{ ...PKCE, code_challenge: "short" }, "invalid_request"],
    [{ ...PKCE, code_challenge: undefined }, "invalid_request"],
  ];
  for (const [fields, error] of cases) {
    const { error_description, ...answer } = queryOf(await wiki.authorize(ann, fields));
    assert.deepEqual(answer, { error, state: "st", iss: ORIGIN }, JSON.stringify(fields));
    assert.partialDeepStrictEqual(await f.lastRow(), { code: 132, detail: `wiki: ${error_description}` });
  }
  const withExtra = (extra) => f.get(`/oidc/authorize?${new URLSearchParams(wiki.request())}&${extra}`, ann);
  assert.equal(queryOf(await withExtra("scope=openid")).error, "invalid_request");
  assert(queryOf(await withExtra("x=1&x=2&max_age=&request=")).code);
  assert(!("state" in queryOf(await wiki.authorize(ann, { state: undefined }))));
});

Deno.test("without a session, the sign-in page comes first and then the application", async () => {
  await using world = await withWiki();
  const { f, wiki } = world;
  assert.partialDeepStrictEqual(queryOf(await wiki.authorize({}, { prompt: "none" })), { error: "login_required" });

  const toSignIn = await wiki.authorize();
  assert.equal(pathOf(toSignIn), "/login");
  const signedIn = await f.post("/login", { ...queryOf(toSignIn), user: "ANN", key: await f.key() });
  const answer = await f.get(signedIn.headers.get("location"), { cookie: cookieOf(signedIn) });
  assert.match(answer.headers.get("location"), /^https:\/\/wiki.test\/callback\?code=/);
});

Deno.test("prompt=login and max_age ask for a new sign-in, and the old session stays until then", async () => {
  await using world = await withWiki({ title: "The wiki" });
  const { f, wiki } = world;
  let { ann } = world;
  for (const demand of [{ prompt: "login" }, { max_age: "0" }, { max_age: "119" }]) {
    f.pass(2);
    assert(await wiki.code(ann, { max_age: "120", prompt: "consent select_account" }));
    const asked = await wiki.authorize(ann, demand);
    const page = await f.get(asked.headers.get("location"), ann);
    assert.match(await page.text(), /The wiki asks you to sign in again.*get a new link/);
    assert(await f.isSignedIn(ann));
    assert.equal(pathOf(await f.get(queryOf(asked).next, ann)), "/login", "skipping the page");

    f.pass(0, 1000);
    ann = { cookie: cookieOf(await f.useKey(await f.key(), "ANN", ann)) };
    const tokens = await (await wiki.exchange(queryOf(await f.get(queryOf(asked).next, ann)).code)).json();
    assert.equal(decodeJwt(tokens.id_token).auth_time, f.nowMs / 1000);
  }
  f.pass(2);
  assert.equal(queryOf(await wiki.authorize(ann, { max_age: "1", prompt: "none" })).error, "login_required");
});

Deno.test("a session that is about to end opens no application, which would take its token for expired", async () => {
  await using world = await withWiki();
  const { f, wiki } = world;
  const ann = await f.keySession("ANN", { session_min: 1 });
  f.pass(0, 25_000);
  const { claims } = await wiki.signIn(ann);
  assert.equal(claims.session_expiry - claims.iat, 35);

  f.pass(0, 1);
  assert.equal(pathOf(await wiki.authorize(ann)), "/login");
  assert.match((await f.lastRow()).detail, /the session is about to end/);
  assert.equal(queryOf(await wiki.authorize(ann, { prompt: "none" })).error, "login_required");
  assert(await f.isSignedIn(ann));
});

Deno.test("id_token_hint must be our own ID token for this client, and holds the request to its user", async () => {
  await using world = await withWiki({ access: "everyone" });
  const { f, wiki, ann } = world;
  const { id_token, claims } = await wiki.signIn(ann);
  const foreign = await (await RelyingParty.register(f, "hr")).signIn(ann);
  const [header, , signature] = id_token.split(".");
  const { kid } = JSON.parse(atob(header));
  const forgeries = [
    "nonsense",
    foreign.id_token,
    [header, foreign.id_token.split(".")[1], signature].join("."),
    new UnsecuredJWT(claims).encode(),
    await new SignJWT(claims).setProtectedHeader({ alg: "RS256", typ: "JWT", kid })
      .sign((await generateKeyPair("RS256")).privateKey),
    await new SignJWT(claims).setProtectedHeader({ alg: "HS256", typ: "JWT", kid })
      .sign(new TextEncoder().encode(wiki.secret)),
  ];
  for (const id_token_hint of forgeries) {
    assert.equal(queryOf(await wiki.authorize(ann, { id_token_hint })).error, "invalid_request");
  }

  f.pass(61);
  const hinted = { id_token_hint: id_token };
  assert(await wiki.code(await f.keySession(), { ...hinted, prompt: "none" }), "an expired hint will do");
  const bob = await f.keySession("BOB");
  assert.equal(queryOf(await wiki.authorize(bob, { ...hinted, prompt: "none" })).error, "login_required");
  const { next } = queryOf(await wiki.authorize(bob, hinted));
  f.pass(0, 1);
  assert.equal(queryOf(await f.get(next, await f.keySession("BOB"))).error, "login_required");
  assert(queryOf(await f.get(next, await f.keySession("ANN"))).code);
});

Deno.test("a request may be posted, also from another site without our cookie", async () => {
  await using world = await withWiki();
  const { f, wiki, ann } = world;
  assert(queryOf(await f.post("/oidc/authorize", wiki.request(), ann)).code);
  const bounced = await f.post("/oidc/authorize", wiki.request({ prompt: "none" }), { origin: "https://wiki.test" });
  assert.equal(bounced.status, 303);
  assert(queryOf(await f.get(bounced.headers.get("location"), ann)).code);
});

Deno.test("form_post answers with a page that posts itself, for errors too", async () => {
  await using world = await withWiki();
  const { wiki, ann } = world;
  const response = await wiki.authorize(ann, { response_mode: "form_post", state: '"><b>' });
  assert.equal(response.headers.get("cache-control"), "no-store");
  assert.doesNotMatch(response.headers.get("content-security-policy"), /form-action/);
  assert.match(
    await response.text(),
    /<form method="post" action="https:\/\/wiki.test\/callback" id="answer-form">.*name="code".*value="&quot;&gt;&lt;b&gt;".*name="iss".*<script>/,
  );
  const refused = await wiki.authorize({}, { response_mode: "form_post", prompt: "none" });
  assert.match(await refused.text(), /name="error" value="login_required".*name="iss"/);
});

Deno.test("an application that loops keeps only its latest codes", async () => {
  await using world = await withWiki();
  const { f, wiki, ann } = world;
  const first = await wiki.code(ann);
  f.pass(0, 1);
  const later = await Promise.all(Array.from({ length: 100 }, () => wiki.code(ann)));
  assert.deepEqual([(await wiki.exchange(first)).status, (await wiki.exchange(later[0])).status], [400, 200]);
});
