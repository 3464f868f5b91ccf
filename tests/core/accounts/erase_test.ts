import assert from "node:assert/strict";
import { hash } from "node:crypto";
import { join } from "node:path";
import { eraseUser } from "../../../src/core/accounts/erase.ts";
import { addUser, listUsers, removeUser, setUser } from "../../../src/core/accounts/users.ts";
import { releaseAddress } from "../../../src/core/guessing/release.ts";
import { searchLog } from "../../../src/core/log/history.ts";
import { change } from "../../../src/core/log/write.ts";
import { BLOCK_ROWS } from "../../../src/store/tables/log_summaries.ts";
import { Cli } from "../../support/cli.ts";
import { ADDRESS, Fixture, OPERATOR } from "../../support/fixture.ts";
import { tempDir } from "../../support/process.ts";
import { PASSWORD } from "../../support/soap.ts";
import { sync } from "./sync/site.ts";

const [HOME, OFFICE, PHONE] = ["203.0.113.77", "198.51.100.88", "2001:db8:aa:bb::5"];
const OLD_EMAIL = "quill@old.example";
const TRACES = ["Zelda", "Quill", "Marsh", "quill@", HOME, OFFICE, "2001:db8:aa:bb", hash("sha256", OLD_EMAIL, "hex")];

/** Gives ZQ a history that touches every place where something about a person is kept. */
async function addHistory(f) {
  const fields = { name: 'Zelda "Z", type Quill', email: OLD_EMAIL, group: "ACME", type: "W", password: PASSWORD };
  await addUser(f.portal, OPERATOR, "ZQ", fields);
  await setUser(f.portal, OPERATOR, "ZQ", { name: "Marsh" });
  await setUser(f.portal, OPERATOR, "ZQ", { name: "Zelda Marsh", email: "quill@new.example" });
  const { keys: [key] } = await f.getKey({ user_id: "ZQ" });
  await f.from(PHONE).useKey(key, "ZQ");
  await f.from(HOME).passwordSession("ZQ");
  await f.from(OFFICE).useKey("WRONG1", "ZQ");
  await f.getKey({ user_id: OLD_EMAIL });
  await f.getKey({ user_id: "Marsh" });
  await f.from(HOME).post("/login", { user: OLD_EMAIL, password: PASSWORD });
  await setUser(f.portal, OPERATOR, "ZQ", { allowFrom: [HOME] });
  for (const address of [OFFICE, PHONE]) await releaseAddress(f.portal, OPERATOR, address);
  await assert.rejects(sync(f, "user_id,active\nZQ,Zelda\n"));
  // A full block of rows is summed up, with its addresses.
  await change(f.portal, { caller: "ZQ", address: HOME }, async ({ log }) => {
    for (let row = 0; row < BLOCK_ROWS; row++) await log("getKey", { userId: "ANN" });
  });
}

/** The command makes the backup, so that it runs with the permissions that the product ships with. */
async function tracesInBackup(f, file) {
  await new Cli(f.folder.path).ok(["backup", file], "");
  const bytes = new TextDecoder("latin1").decode(Deno.readFileSync(file)).toLowerCase();
  return TRACES.filter((trace) => bytes.includes(trace.toLowerCase()));
}

Deno.test("no later backup holds an erased user's name, email or addresses, and the rest is whole", async () => {
  await using f = await Fixture.start();
  using backups = tempDir();
  await f.get("/healthz");
  await addHistory(f);
  assert.deepEqual(await tracesInBackup(f, join(backups.path, "before.db")), TRACES);
  const rowsBefore = await f.log();

  assert.equal(await eraseUser(f.portal, OPERATOR, " zq"), "ZQ");
  assert.deepEqual(await tracesInBackup(f, join(backups.path, "portal.db")), []);

  const rows = await f.log();
  const keyOf = ({ responseId, event, code, caller }) => [responseId, event, code, caller];
  assert.deepEqual(rows.slice(0, rowsBefore.length).map(keyOf), rowsBefore.map(keyOf));
  const [added, , , issued] = await searchLog(f.portal, { user: "ZQ" }, { order: "oldest", limit: 4 });
  assert.equal(added.detail, '(erased), type "W", group "ACME", active true, new password');
  assert.deepEqual([issued.caller, issued.address], ["ERP", ADDRESS]);

  await using restored = await Fixture.onCopyOf(backups.path);
  assert.deepEqual(await listUsers(restored.portal), await listUsers(f.portal));
  assert.deepEqual(await restored.log(), rows.slice(0, -1)); // The last row is that of the backup.
  assert.equal((await restored.getKey()).code, 0);
});

Deno.test("a user who was removed earlier can be erased, and their id is still remembered", async () => {
  await using f = await Fixture.start();
  await addHistory(f);
  await removeUser(f.portal, OPERATOR, "ZQ");
  await eraseUser(f.portal, OPERATOR, "ZQ");
  const log = JSON.stringify(await f.log()).toLowerCase();
  assert.deepEqual(TRACES.filter((trace) => log.includes(trace.toLowerCase())), []);

  let warnings;
  await addUser(f.portal, { ...OPERATOR, warn: (all) => warnings = all }, "ZQ", {});
  assert.deepEqual(warnings, [{ kind: "reused-id", userIds: ["ZQ"] }]);
  await assert.rejects(eraseUser(f.portal, OPERATOR, "NOBODY"), /there is no user "NOBODY"/);
});
