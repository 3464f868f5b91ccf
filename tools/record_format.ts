// Makes tests/fixtures/format_N for the current format, once, before its release. tests/store/formats_test.ts reads it.
import { join } from "node:path";
import { addGroup } from "../src/core/accounts/groups.ts";
import { parseRules } from "../src/core/accounts/restrictions.ts";
import { revokeKeys } from "../src/core/keys/revoke.ts";
import { addUser, setUser } from "../src/core/accounts/users.ts";
import { SqliteConnection } from "../src/store/sqlite/connection.ts";
import { databasePath } from "../src/store/data_folder.ts";
import { BLOCK_ROWS } from "../src/store/tables/log_summaries.ts";
import { CURRENT_FORMAT } from "../src/store/sqlite/migrate.ts";
import { DAY_MS } from "../src/text/time.ts";
import { Fixture, OPERATOR, ORIGIN } from "../tests/support/fixture.ts";
import { RelyingParty } from "../tests/support/oidc.ts";
import { contentsOf, formatFolder } from "../tests/support/formats.ts";

const folder = formatFolder(CURRENT_FORMAT);
Deno.mkdirSync(folder); // Fails if this format has been recorded already.

await using f = await Fixture.start({ publicUrl: ORIGIN });
await addGroup(f.portal, OPERATOR, "NORD", parseRules(["größe=groß,klein", "warehouse=A&B"]));
await addUser(f.portal, OPERATOR, "007", { name: 'Zoë "Z" <b> 😀', email: "z@example.com", group: "NORD" });

// Enough rows for one block that is summed up, and one that is not.
await f.soap("not XML");
await f.getKey({ user_id: "GONE" });
await Promise.all(Array.from({ length: BLOCK_ROWS }, () => f.getKey({ user_id: "BOB", no_keys: 0 })));
const expired = await f.key();
f.pass(90);

const { id: issuedBy, keys: [used = "", unused] } = await f.getKey({ no_keys: 2, key_min: 60 });
await f.useKey(used);
const revoked = await f.getKey({ key_min: 60 });
await revokeKeys(f.portal, OPERATOR, revoked.id);
await setUser(f.portal, OPERATOR, "ERP", { password: "a newer password", keepOldPasswordMs: DAY_MS });
const sessions = { byKey: await f.keySession("007"), byPassword: await f.passwordSession() };
const wiki = await RelyingParty.register(f, "wiki", {
  access: { groups: ["NORD"] },
  logoutUri: "https://wiki.test/out",
});
await wiki.signIn(sessions.byKey);
const keys = { unused, used, expired, revoked: revoked.keys[0] };

const record = { nowMs: f.nowMs, issuedBy, keys, sessions, contents: await contentsOf(f.portal, issuedBy) };
Deno.writeTextFileSync(join(folder, "record.json"), `${JSON.stringify(record, null, 2)}\n`);
Deno.copyFileSync(join(f.folder.path, "key.secret"), join(folder, "key.secret"));
using db = new SqliteConnection(databasePath(f.folder.path));
await db.copyTo(databasePath(folder));
