import assert from "node:assert/strict";
import { getUser, listUsers, setUser } from "../../../../src/core/accounts/users.ts";
import { utf8 } from "../../../support/encodings.ts";
import { Fixture, OPERATOR } from "../../../support/fixture.ts";

/** The preview's page, and a function that presses its Import button. */
async function preview(f, admin, bytes, choices = {}) {
  const fields = { file: bytes.toBase64(), ...choices };
  const html = await (await f.post("/admin/users/import", fields, admin)).text();
  const previewed = /name="previewed" value="(\w+)"/.exec(html)?.[1];
  const confirm = (changed) => f.post("/admin/users/import/confirm", { ...fields, previewed, ...changed }, admin);
  return { html, confirm };
}

Deno.test("a preview that no longer holds is refused, and shown afresh", async () => {
  await using f = await Fixture.start();
  const admin = await f.passwordSession();
  const changesMeanwhile = [
    () => setUser(f.portal, OPERATOR, "BOB", { group: "ACME" }), // The file would now lift that restriction.
    () => setUser(f.portal, OPERATOR, "ANN", { name: "Ann Married" }),
    () => f.portal.store.write(({ groups }) => groups.save({ name: "ACME", restrictions: new Map() })),
  ];
  for (const change of changesMeanwhile) {
    const { confirm } = await preview(f, admin, utf8("user_id,name,group\nANN,Ann,ACME\nBOB,,\nLEE,Kim,ACME"));
    await change();
    const before = await listUsers(f.portal);
    const response = await confirm();
    assert.equal(response.status, 409);
    assert.match(await response.text(), /Nothing was imported, as .* changed since the preview.*name="previewed"/);
    assert.deepEqual(await listUsers(f.portal), before);
  }
});

Deno.test("neither reloading the result nor posting again repeats an import", async () => {
  await using f = await Fixture.start();
  const admin = await f.passwordSession();
  const { confirm } = await preview(f, admin, utf8("user_id,active\nLEE,Y"));
  await setUser(f.portal, OPERATOR, "BOB", { name: "Not in the file" });
  const result = (await confirm()).headers.get("location");
  await setUser(f.portal, OPERATOR, "LEE", { active: false });

  assert.match(await (await f.get(result, admin)).text(), /Imported: 1 new.*1 user in the file will see everything/);
  assert.equal((await confirm()).status, 409);
  assert.equal((await getUser(f.portal, "LEE")).active, false);
  assert.equal((await f.log()).filter(({ event }) => event === "user_import").length, 1);
});

Deno.test("the encoding that was previewed is the one that is imported", async () => {
  await using f = await Fixture.start();
  const admin = await f.passwordSession();
  const file = Uint8Array.from([...utf8("user_id,name\nBOB,"), 0xc8, 0xe2, 0xe0, 0xed]);
  const { html, confirm } = await preview(f, admin, file, { encoding: "windows-1251" });
  assert.match(html, /value="windows-1251" selected.*Иван/);
  assert.equal((await confirm({ encoding: "koi8-r" })).status, 409);
  assert.equal((await confirm()).status, 303);
  assert.equal((await getUser(f.portal, "BOB")).name, "Иван");
});

Deno.test("a mistyped id of a user to deactivate gets a warning, and is refused by an update-only import", async () => {
  await using f = await Fixture.start();
  const admin = await f.passwordSession();
  const file = utf8("user_id,active\nBOB,N\nANM,N");
  const { html, confirm } = await preview(f, admin, file);
  assert.match(html, /1 new user will be inactive: ANM/);
  assert.match(
    await (await confirm({ update_only: "true" })).text(),
    /row 3: there is no user &quot;ANM&quot; to update/,
  );
  assert.equal((await getUser(f.portal, "BOB")).active, true);
});
