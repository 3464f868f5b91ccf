// What stock clients send that the plainest reading of the specifications would refuse.
import assert from "node:assert/strict";
import { setUser } from "../../../src/core/accounts/users.ts";
import { Fixture, OPERATOR, ORIGIN } from "../../support/fixture.ts";
import { PKCE, queryOf, RelyingParty, VERIFIER, withWiki } from "../../support/oidc.ts";

Deno.test("a sign-in from the last minute satisfies an application's first prompt=login, and no other", async () => {
  await using world = await withWiki();
  const { f, wiki, ann } = world;
  const late = await RelyingParty.register(f, "late");
  const getsCode = async (app, fields) => "code" in queryOf(await app.authorize(ann, fields));
  f.pass(0, 59_999);
  assert.equal(await getsCode(wiki, { max_age: "0" }), false);
  assert.equal(await getsCode(wiki, { prompt: "login", max_age: "30" }), false);
  assert.equal(await getsCode(wiki, { prompt: "login" }), true);
  assert.equal(await getsCode(wiki, { prompt: "login" }), false);
  f.pass(0, 1);
  assert.equal(await getsCode(late, { prompt: "login" }), false);
});

Deno.test("response_mode=fragment puts a code or an error after the #", async () => {
  await using world = await withWiki();
  const { wiki, ann } = world;
  const answerTo = async (session) => {
    const response = await wiki.authorize(session, { response_mode: "fragment", prompt: "none", state: "a b&c" });
    const [address, fragment] = response.headers.get("location").split("#");
    assert.equal(address, wiki.redirectUri);
    return Object.fromEntries(new URLSearchParams(fragment));
  };
  const { code, ...rest } = await answerTo(ann);
  assert.deepEqual(rest, { state: "a b&c", iss: ORIGIN });
  assert.equal((await wiki.exchange(code)).status, 200);
  assert.equal((await answerTo({})).error, "login_required");
});

Deno.test("only the port of a loopback address may differ from the registered redirect URI", async () => {
  const redirectUris = ["http://127.0.0.1/cb", "http://[::1]:8000/cb", "http://localhost/cb", "http://desk.test/cb"];
  await using world = await withWiki({ redirectUris, generateSecret: false });
  const { wiki, ann } = world;
  for (const redirect_uri of ["http://127.0.0.1:51004/cb", "http://[::1]:61023/cb"]) {
    const code = await wiki.code(ann, { redirect_uri, ...PKCE });
    assert.equal((await wiki.exchange(code, { redirect_uri, code_verifier: VERIFIER })).status, 200);
  }
  const others = [
    ...["http://127.0.0.1:51004/other", "https://127.0.0.1:51004/cb", "http://127.0.0.1:80@desk.test/cb"],
    ...["http://127.0.0.1:99999/cb", "http://localhost:51004/cb", "http://desk.test:51004/cb"],
  ];
  for (const redirect_uri of others) {
    assert.equal((await wiki.authorize(ann, { redirect_uri, ...PKCE })).status, 400, redirect_uri);
  }
});

Deno.test("discovery offers no request objects, signed or not", async () => {
  await using f = await Fixture.start({ publicUrl: ORIGIN });
  const metadata = await (await f.get("/.well-known/openid-configuration")).json();
  assert.deepEqual([metadata.request_parameter_supported, metadata.request_object_signing_alg_values_supported], [
    false,
    [],
  ]);
});

Deno.test("stand-ins may have another domain, where nobody can take another user's", async () => {
  await using f = await Fixture.start({ publicUrl: ORIGIN, standInDomain: "example.com" });
  const wiki = await RelyingParty.register(f, "wiki", { access: "everyone" });
  const claimsOf = async (user) => (await wiki.signIn(await f.keySession(user))).claims;
  const bob = await claimsOf("BOB");
  assert.deepEqual([bob.email, (await claimsOf("ANN")).email], [`${bob.sub}@example.com`, "ann@example.com"]);

  await setUser(f.portal, OPERATOR, "ANN", { email: bob.email.toUpperCase() });
  const ann = await claimsOf("ANN");
  assert.equal(ann.email, `${ann.sub}@example.com`);
});
