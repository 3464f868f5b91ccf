import assert from "node:assert/strict";
import { signingKey } from "../../../src/core/apps/oidc/signing_keys.ts";
import { signIdToken } from "../../../src/core/apps/oidc/tokens.ts";
import { queryOf, withWiki } from "../../support/oidc.ts";

// A copy of the data folder that serves under another URL has the same signing key.
Deno.test("an id_token_hint from another issuer is refused, even if it bears our signature", async () => {
  await using setup = await withWiki();
  const { f, wiki, ann } = setup;
  const { claims } = await wiki.signIn(ann);
  async function errorWithIssuer(iss) {
    const id_token_hint = await signIdToken(await signingKey(f.portal, "RS256"), { ...claims, iss });
    return queryOf(await wiki.authorize(ann, { id_token_hint })).error;
  }

  assert.equal(await errorWithIssuer(claims.iss), undefined);
  assert.equal(await errorWithIssuer("http://copy.test"), "invalid_request");
});
