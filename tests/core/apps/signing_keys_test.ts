import assert from "node:assert/strict";
import { join } from "node:path";
import { decodeProtectedHeader } from "jose";
import { setApp } from "../../../src/core/apps/apps.ts";
import { rotateSigningKey } from "../../../src/core/apps/oidc/signing_keys.ts";
import { OPERATOR } from "../../support/fixture.ts";
import { Inbox, queryOf, RelyingParty, verified, withWiki } from "../../support/oidc.ts";
import { SQLITE_ONLY } from "../../support/database.ts";

/** As PEM, as a JWK, or as bare base64. Each mark is too long to turn up in the sealed key's random text. */
const PRIVATE_KEY = /PRIVATE KEY|"d":|IBADANBgkqhkiG9w0BAQEF/;

const published = async (f) => (await (await f.get("/oidc/jwks")).json()).keys.map(({ kid }) => kid);
const signer = async ({ f, wiki }) => decodeProtectedHeader((await wiki.signIn(await f.keySession())).id_token).kid;

Deno.test("the key is made once, on first need, and only its public half can be read", async () => {
  await using world = await withWiki();
  const { f } = world;
  assert.equal(await f.portal.store.read.state.get("signing keys"), undefined);
  const sets = await Promise.all([1, 2, 3].map(async () => (await f.get("/oidc/jwks")).json()));
  assert.equal(new Set(sets.map((set) => JSON.stringify(set))).size, 1);
  assert.deepEqual(Object.keys(sets[0].keys[0]).sort(), ["alg", "e", "kid", "kty", "n", "use"]);
  assert.doesNotMatch(JSON.stringify(await f.portal.store.read.state.get("signing keys")), PRIVATE_KEY);
  await f.restart();
  assert.equal(await signer(world), sets[0].keys[0].kid);
});

Deno.test("a new key is published a day before it signs, and the old one a week after", async () => {
  await using world = await withWiki();
  const { f } = world;
  const old = await signer(world);
  await rotateSigningKey(f.portal, OPERATOR);
  const [, next] = await published(f);
  f.pass(24 * 60 + 59);
  assert.equal(await signer(world), old);
  f.pass(1);
  assert.deepEqual([await signer(world), await published(f)], [next, [old, next]]);
  f.pass(7 * 24 * 60);
  assert.deepEqual(await published(f), [next]);
});

Deno.test("after a leak, the old key is withdrawn at once", async () => {
  await using world = await withWiki();
  const { f, wiki, ann } = world;
  const { id_token } = await wiki.signIn(ann);
  await rotateSigningKey(f.portal, OPERATOR, { atOnce: true });
  assert.deepEqual(await published(f), [await signer(world)]);
  await assert.rejects(verified(f, id_token, "wiki"));
  assert.equal(queryOf(await wiki.authorize(ann, { id_token_hint: id_token })).error, "invalid_request");
});

Deno.test(
  "a database under another key.secret cannot sign with the old key, and makes a new one",
  SQLITE_ONLY,
  async () => {
    await using world = await withWiki();
    const { f } = world;
    const old = await signer(world);
    Deno.removeSync(join(f.folder.path, "key.secret"));
    await f.restart();
    const next = await signer(world);
    assert.notEqual(next, old);
    assert.deepEqual(await published(f), [next]);
  },
);

Deno.test("requests that find no key at the same moment make one between them", async () => {
  await using world = await withWiki();
  const { subtle } = crypto;
  const generateKey = subtle.generateKey.bind(subtle);
  let made = 0;
  subtle.generateKey = (...args) => (made++, generateKey(...args));
  try {
    await Promise.all(Array.from({ length: 8 }, () => published(world.f)));
  } finally {
    delete subtle.generateKey;
  }
  assert.equal(made, 1);
});

Deno.test("an application may have its tokens signed with ES256, whose key is published, rotated and withdrawn too", async () => {
  await using inbox = new Inbox();
  await using world = await withWiki({ logoutUri: inbox.uri });
  const { f, wiki, ann } = world;
  const published = async () => (await (await f.get("/oidc/jwks")).json()).keys.map(({ alg }) => alg).sort();
  const other = await RelyingParty.register(f, "other");
  await wiki.signIn(ann);
  assert.deepEqual(await published(), ["RS256"]);

  await setApp(f.portal, OPERATOR, "wiki", { signingAlg: "es256" });
  assert.deepEqual(await published(), ["ES256", "RS256"]);
  await rotateSigningKey(f.portal, OPERATOR);
  assert.deepEqual(await published(), ["ES256", "ES256", "RS256", "RS256"]);
  await verified(f, (await other.signIn(ann)).id_token, "other", "RS256");
  const { id_token } = await wiki.signIn(ann);
  await verified(f, id_token, "wiki", "ES256");

  assert.equal((await f.get(`/oidc/logout?id_token_hint=${id_token}`, ann)).status, 303);
  await verified(f, inbox.tokens[0], "wiki", "ES256");
  await rotateSigningKey(f.portal, OPERATOR, { atOnce: true });
  await assert.rejects(verified(f, id_token, "wiki", "ES256"), /no applicable key/);
  await assert.rejects(setApp(f.portal, OPERATOR, "wiki", { signingAlg: "none" }), /must be RS256 or ES256/);
});
