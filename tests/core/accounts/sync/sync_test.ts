import assert from "node:assert/strict";
import { changeUsers } from "../../../../src/core/accounts/bulk.ts";
import { importUsers } from "../../../../src/core/accounts/csv/import.ts";
import { readUserCsv } from "../../../../src/core/accounts/csv/read.ts";
import { notesOnSync } from "../../../../src/core/accounts/sync/report.ts";
import { syncStateOf } from "../../../../src/core/accounts/sync/state.ts";
import { addUser, getUser, listUsers, setUser } from "../../../../src/core/accounts/users.ts";
import { utf8 } from "../../../support/encodings.ts";
import { Fixture, OPERATOR } from "../../../support/fixture.ts";
import { addCustomers, sync, syncPlan } from "./site.ts";

const BOTH = "user_id,group\nANN,ACME\nBOB,ACME2\n";
const ONLY_ANN = "user_id,group\nANN,ACME\n";

async function site() {
  const f = await Fixture.start();
  await addCustomers(f);
  return f;
}

const isActive = async (f, id) => (await getUser(f.portal, id)).active;

async function assertRefused(f, text, options, cause) {
  const before = await listUsers(f.portal);
  const error = await sync(f, text, options).then(() => assert.fail(`it was accepted: ${text}`), (error) => error);
  assert.match([...error.problems ?? [], error.message].join("\n"), cause);
  assert.deepEqual(await listUsers(f.portal), before);
  assert.partialDeepStrictEqual(await f.lastRow(), { event: "user_sync", code: 140 });
}

Deno.test("a sync adds, updates and deactivates, and a second run changes nothing", async () => {
  await using f = await site();
  const session = await f.keySession("BOB");
  const text = "user_id,name,group,active\nANN,Ann Vale,ACME,\nLEE,Kim Lee,ACME2,Y\nSOON,,ACME,N\n";
  assert.deepEqual(await sync(f, text), { added: 2, changed: 1, deactivated: 1 });
  assert(!await f.isSignedIn(session));
  assert.equal((await f.getKey({ user_id: "LEE" })).code, 0);

  const [users, { length }] = [await listUsers(f.portal), await f.log()];
  assert.deepEqual(await sync(f, text), { unchanged: 3 });
  assert.deepEqual(await listUsers(f.portal), users);
  assert.deepEqual((await f.log()).slice(length).map(({ event }) => event), ["user_sync"]);

  assert.deepEqual(await sync(f, `${BOTH}LEE,ACME2\nSOON,ACME\n`), { changed: 2, unchanged: 2 });
  assert.deepEqual([await isActive(f, "BOB"), await isActive(f, "SOON")], [true, true]);
});

Deno.test("a sync passes over administrators, callers and the help desk, and names them", async () => {
  await using f = await site();
  await addUser(f.portal, OPERATOR, "DESK", { helpDesk: true });
  const before = await listUsers(f.portal);
  const notes = async (text) => notesOnSync(await syncPlan(f, text)).map(({ text }) => text).join("\n");
  const rows = "ADMIN,U,ACME,Y\nERP,U,NOPE,N\nDESK,U,ACME,N\nROOT,a,ACME,Y\nANN,W,ACME,Y\nBOB,U,ACME2,Y\n";
  assert.match(
    await notes(`user_id,type,group,active\n${rows}`),
    /^3 accounts .* over: ADMIN, ERP, DESK\.\n2 users whose row has type A or W .* over: ROOT, ANN\.$/,
  );
  assert.match(await notes(BOTH), /^3 accounts .* not in the file: ADMIN, DESK, ERP\.$/);
  assert.deepEqual(await listUsers(f.portal), before);
});

Deno.test("a leaver is deactivated, and not promoted, if their row has the type A", async () => {
  await using f = await site();
  const text = "user_id,type,group,active\nANN,A,ACME2,N\nBOB,U,ACME2,Y\n";
  assert.deepEqual(await sync(f, text), { deactivated: 1, unchanged: 1 });
  assert.partialDeepStrictEqual(await getUser(f.portal, "ANN"), { type: "U", group: "ACME", active: false });
  assert.deepEqual(await sync(f, text), { skipped: 1, unchanged: 1 });
});

Deno.test("a sync refuses a row whose flag is on while another column says that the user has left", async () => {
  await using f = await site();
  const file = (header, cells) => `user_id,${header}\nANN,${cells}\n`;
  const doubtful = [
    ["Enabled,leaver", "True,Y"],
    ["Enabled,valid_until", "True,31-JAN-20"],
    ["Enabled,ExpirationDate", "True,20200131"],
    ["Enabled,deleted_at", "True,1580428800"],
    ["active,deleted_at", ",2020-01-31"],
  ];
  for (const row of doubtful) await assertRefused(f, file(...row), {}, /is not read, but has .* would be active/);
  const clear = [
    ["Enabled,leaver", "True,N"],
    ["Enabled,valid_until", "True,2099-01-31"],
    ["Enabled,valid_until", "True,99991231"],
    ["Enabled,valid_until", "True,12/31/49"],
    ["Enabled,TerminationDate", "True,00000000"],
    ["Enabled,can_delete,credit_block,LicenceExpired", "True,Y,Y,Y"],
    ["Enabled,expiry_days", "True,90"],
    ["active,deleted_at", "Y,2020-01-31"],
  ];
  for (const row of clear) assert.equal((await sync(f, file(...row))).unchanged, 1);
  assert.equal((await sync(f, file("Enabled,leaver", "False,Y"))).deactivated, 1);
});

Deno.test("whom a person has shut out stays out, even if a sync had deactivated them first", async () => {
  const ways = [
    (f) => setUser(f.portal, OPERATOR, "BOB", { active: false }),
    (f) => changeUsers(f.portal, OPERATOR, { group: "ACME2" }, { verb: "deactivate" }),
    async (f) => importUsers(f.portal, OPERATOR, await readUserCsv(utf8("user_id,active\nBOB,N\n"))),
  ];
  await using f = await site();
  for (const shutOut of ways) {
    for (const nightBefore of [BOTH, ONLY_ANN]) {
      await setUser(f.portal, OPERATOR, "BOB", { active: true });
      await sync(f, nightBefore);
      await shutOut(f);
      // Neither a night without the user nor a row that calls them inactive hands them back to the sync.
      await sync(f, ONLY_ANN);
      await sync(f, "user_id,active\nANN,Y\nBOB,N\n");
      assert.deepEqual(await sync(f, BOTH), { unchanged: 1, skipped: 1 });
      const [note] = notesOnSync(await syncPlan(f, "user_id,Enabled\nANN,True\nBOB,True\n"));
      assert.match(note.text, /shut out will stay out: BOB\./);
      assert(!await isActive(f, "BOB"));
    }
  }
});

Deno.test("editing a user whom a sync has deactivated does not shut them out", async () => {
  await using f = await site();
  await sync(f, ONLY_ANN);
  await setUser(f.portal, OPERATOR, "BOB", { name: "Robert" });
  await importUsers(f.portal, OPERATOR, await readUserCsv(utf8("user_id,email\nBOB,bob@example.com\n")));
  await assertRefused(f, "user_id,Enabled\nANN,True\nBOB,\n", {}, /"Enabled" is empty/);
  await sync(f, BOTH);
  assert(await isActive(f, "BOB"));
});

Deno.test("a sync refuses a file that is empty, may be cut off, or would let someone see everything", async () => {
  await using f = await site();
  const cases = [
    ["", /no header/],
    ["user_id,group\n\n(0 rows)\n", /the file has no rows/],
    ["user_id,group\nANN,NULL\nBOB,NULL\n", /row 2: "ANN" would newly see everything.*\nrow 3: "BOB"/],
    ["user_id\nANN\nBOB\nLEE\n", /row 4: "LEE" would newly see everything/],
    ["user_id,group\nANN,ACME\nBOB,", /row 3: it changes "BOB" and has no line end/],
    ["user_id,group\nANN,ACME\nBOB,ACME", /row 3: it changes "BOB" and has no line end/],
    [`${BOTH}LEE,NOPE\n`, /no group "NOPE"\nnothing was synced: 1 row must be corrected/],
  ];
  for (const [text, cause] of cases) await assertRefused(f, text, {}, cause);
  await assertRefused(f, "user_id,group\nANN,ACME\nBOB,", { allowUnrestricted: true }, /no line end/);

  assert.deepEqual(await sync(f, BOTH.trim()), { unchanged: 2 });
  const unrestricted = "user_id,group\nANN,ACME\nBOB,\n";
  assert.deepEqual(await sync(f, unrestricted, { allowUnrestricted: true }), { changed: 1, unchanged: 1 });
  assert.deepEqual(await sync(f, unrestricted), { unchanged: 2 });
});

Deno.test("a sync deactivates at most a tenth of its scope, or 3, unless it is given another limit", async () => {
  await using f = await site();
  const file = (count, inactive = 0) =>
    `user_id,active\n${Array.from({ length: count }, (_, n) => `U${n},${n < inactive ? "N" : "Y"}\n`).join("")}`;
  const group = "ACME2";
  assert.deepEqual(await sync(f, file(59), { group }), { added: 59, deactivated: 1 });
  await assertRefused(f, file(53), { group }, /deactivate 6 of 59 active users .* limit is 5\. .*--max-deactivate 6$/);
  await assertRefused(f, file(56, 3), { group }, /deactivate 6 of 59/);
  await assertRefused(f, file(58), { group, maxDeactivate: 0 }, /limit is 0/);
  assert.equal((await sync(f, file(54), { group })).deactivated, 5);
  assert.equal((await sync(f, file(5), { group, maxDeactivate: 49 })).deactivated, 49);
  await assertRefused(f, file(1), { group }, /limit is 3/);
  assert.equal((await sync(f, file(2), { group })).deactivated, 3);
});

Deno.test("a sync of one group touches nobody else", async () => {
  await using f = await site();
  await addUser(f.portal, OPERATOR, "STAFF", {});
  const group = "acme";
  await assertRefused(f, "user_id,group\nLEE,ACME2\n", { group }, /names the group "ACME2", and this sync is for ACME/);
  await assertRefused(f, "user_id,group\nBOB,ACME\n", { group }, /"BOB" exists outside the group ACME/);
  await assertRefused(f, "user_id\nSTAFF\n", { group }, /"STAFF" exists outside/);
  await assertRefused(f, "user_id\nANN\n", { group: "" }, /there is no group ""/);

  assert.deepEqual(await sync(f, "user_id,group\nLEE,\nROE,Acme\n", { group }), { added: 2, deactivated: 1 });
  const active = await listUsers(f.portal, { active: true, type: "U" });
  assert.deepEqual(active.map(({ userId, group }) => `${userId} ${group}`), [
    "BOB ACME2",
    "LEE ACME",
    "ROE ACME",
    "STAFF null",
  ]);
});

Deno.test("a failure is kept until a sync that covers the same users succeeds", async () => {
  await using f = await site();
  const failed = async () => (await syncStateOf(f.portal)).failures.map(({ group }) => group);
  for (const group of ["ACME", "ACME2", "TYPO", undefined, "acme"]) await assertRefused(f, "", { group }, /no header/);
  await sync(f, "user_id\nBOB\n", { group: "ACME2" });
  assert.deepEqual(await failed(), [null, "ACME"]);
  await sync(f, BOTH);
  assert.deepEqual(await failed(), []);
});

Deno.test("a change that is made while a sync compares its file is not overwritten", async () => {
  await using f = await site();
  const { store } = f.portal;
  const write = store.write.bind(store);
  // The first write is the sync's own, so its early plan is complete by then.
  store.write = async (work) => {
    store.write = write;
    await setUser(f.portal, OPERATOR, "BOB", { active: false });
    return await write(work);
  };
  assert.deepEqual(await sync(f, "user_id,name\nANN,Ann\nBOB,Robert\n"), { changed: 1, skipped: 1 });
  assert(!await isActive(f, "BOB"));
});
