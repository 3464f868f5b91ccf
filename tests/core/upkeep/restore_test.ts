import assert from "node:assert/strict";
import { join } from "node:path";
import { setUser } from "../../../src/core/accounts/users.ts";
import { setApp } from "../../../src/core/apps/apps.ts";
import { rotateSigningKey } from "../../../src/core/apps/oidc/signing_keys.ts";
import { resetSecondFactor } from "../../../src/core/second_factor/manage.ts";
import { backUpData } from "../../../src/core/upkeep/backup.ts";
import { restoreData } from "../../../src/core/upkeep/restore.ts";
import { Browser } from "../../support/browser.ts";
import { databaseOf } from "../../support/database.ts";
import { Fixture, OPERATOR } from "../../support/fixture.ts";
import { RelyingParty, withWiki } from "../../support/oidc.ts";
import { enrol } from "../../support/second_factor.ts";

/** Makes a backup, runs `meanwhile`, and restores the backup. Resolves to the warnings. */
async function restoreAfter(f, meanwhile) {
  const location = { folder: f.folder.path, database: databaseOf(f.folder.path) };
  const file = join(f.folder.path, `${crypto.randomUUID()}.db`);
  await backUpData(location, file);
  await meanwhile();
  let restored;
  await f.restart(0, async () => restored = await restoreData(location, OPERATOR, file));
  return restored.warnings;
}

Deno.test("a restore leaves a withdrawn signing key withdrawn", async () => {
  await using world = await withWiki();
  const { f } = world;
  const keyIds = async () => (await (await f.get("/oidc/jwks")).json()).keys.map(({ kid }) => kid);
  const leaked = await keyIds();
  let current;
  const warnings = await restoreAfter(f, async () => {
    await rotateSigningKey(f.portal, OPERATOR, { atOnce: true });
    current = await keyIds();
  });
  assert.notDeepEqual(current, leaked);
  assert.deepEqual([await keyIds(), warnings], [current, []]);
});

Deno.test("a restore names the applications and accounts whose old secrets work again", async () => {
  await using world = await withWiki();
  const { f } = world;
  await RelyingParty.register(f, "unchanged");
  const warnings = await restoreAfter(f, async () => {
    await setApp(f.portal, OPERATOR, "wiki", { generateSecret: true });
    await setUser(f.portal, OPERATOR, "ERP", { password: "a newer password" });
    await setUser(f.portal, OPERATOR, "BOB", { active: false });
  });
  assert.deepEqual(warnings.map((warning) => warning.split(":")[0]), [
    "an old client secret works again for wiki",
    "an old password works again for BOB, ERP",
  ]);
});

Deno.test("a restore names the second factors that it brings back, and those that it takes away", async () => {
  await using f = await Fixture.start();
  for (const user of ["ADMIN", "ERP"]) await enrol(f, user, f.nowMs);
  const warnings = await restoreAfter(f, async () => {
    await resetSecondFactor(f.portal, OPERATOR, "ADMIN");
    for (const user of ["ADMIN", "BOB"]) await enrol(f, user, f.nowMs);
  });
  assert.deepEqual(warnings.map((warning) => warning.split(":")[0]), [
    "an old second factor works again for ADMIN",
    "the second factor of BOB is not in this backup",
  ]);
});

Deno.test("a restore still knows who has used a browser since the backup", async () => {
  await using world = await withWiki();
  const { f, wiki } = world;
  const browser = new Browser(f);
  await restoreAfter(f, async () => {
    await browser.signIn("ANN");
    await wiki.signIn(browser.headers);
  });
  assert.equal((await browser.signIn("BOB")).url, "/login/handover");
});
