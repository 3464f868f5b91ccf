import assert from "node:assert/strict";
import { join } from "node:path";
import { CURRENT_FORMAT } from "../../src/store/sqlite/migrate.ts";
import { auditTrailOf } from "../../src/core/log/history.ts";
import { Fixture, ORIGIN } from "../support/fixture.ts";
import { RelyingParty } from "../support/oidc.ts";
import { contentsOf, formatFolder } from "../support/formats.ts";

/** The records are never edited, and the earlier ones use names that the code has since changed. */
const RENAMED = { story: "trail", sequel: "laterEvents", fate: "state", visits: "clientSessions" };

function readRecord(folder) {
  const text = Deno.readTextFileSync(join(folder, "record.json"));
  return JSON.parse(text.replace(/"(\w+)":/g, (_, name) => `"${RENAMED[name] ?? name}":`));
}

for (let format = 1; format <= CURRENT_FORMAT; format++) {
  Deno.test(`data stored in format ${format} opens whole, and goes on working`, async () => {
    const folder = formatFolder(format);
    const { nowMs, issuedBy, keys, sessions, contents } = readRecord(folder);
    await using f = await Fixture.onCopyOf(folder, nowMs, { publicUrl: ORIGIN });
    assert.partialDeepStrictEqual(await contentsOf(f.portal, issuedBy), contents);

    assert(await f.isSignedIn(sessions.byKey));
    assert.equal((await f.get("/admin", sessions.byKey)).status, 403);
    assert.equal((await f.get("/admin", sessions.byPassword)).status, 200);
    for (const [state, code] of Object.entries({ unused: 0, used: 111, expired: 112, revoked: 113 })) {
      await f.useKey(keys[state]);
      assert.equal((await f.lastRow()).code, code, state);
    }
    assert(await f.isSignedIn(await f.keySession()));

    const { claims } = await (await RelyingParty.register(f, "new", { access: "everyone" })).signIn(sessions.byKey);
    assert.partialDeepStrictEqual(claims, { preferred_username: "007", email: "z@example.com", groups: ["NORD"] });
    assert.match(claims.sub, /^[\da-f]{32}$/);
    assert.equal((await auditTrailOf(f.portal, (await f.lastRow()).responseId)).issuer.event, "getKey");
  });
}
