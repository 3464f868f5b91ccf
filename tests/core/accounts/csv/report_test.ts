import assert from "node:assert/strict";
import { previewImport } from "../../../../src/core/accounts/csv/import.ts";
import { readUserCsv } from "../../../../src/core/accounts/csv/read.ts";
import { describeAccess, notesOn } from "../../../../src/core/accounts/csv/report.ts";
import { utf8 } from "../../../support/encodings.ts";
import { Fixture } from "../../../support/fixture.ts";
import { addCustomers } from "../sync/site.ts";
import { outcomeOf } from "./outcome.ts";

const preview = async (f, rows) =>
  previewImport(f.portal, await readUserCsv(utf8(`user_id,group,active,type\n${rows}`)));

Deno.test("an import says how many users will see everything, and for how many it widens access", async () => {
  await using f = await Fixture.start();
  await f.portal.store.write(async ({ groups }) => {
    await groups.save({ name: "OPEN", restrictions: new Map() });
    await groups.save({ name: "NARROW", restrictions: new Map([["owner", ["ACME"]]]) });
    await groups.save({ name: "OTHER", restrictions: new Map([["owner", ["GAMMA"]]]) });
  });
  const nobody = "0 users in the file will see everything.";
  const widens = " The import widens access for 1 existing user.";
  const cases = [
    ["LEE,ACME,,\nROE,,N,\nANN,NARROW,,", nobody],
    ["BOB,,,", "1 user in the file will see everything, none of them newly."],
    ["BOB,,,\nLEE,,,\nROE,OPEN,,", "3 users in the file will see everything, 2 of them newly."],
    ["ANN,,,", `1 user in the file will see everything, 1 of them newly.${widens}`],
    ["ANN,OTHER,,", nobody + widens],
    ["ANN,ACME,,A", nobody + widens],
    ["GONE,ACME,Y,", nobody + widens],
  ];
  for (const [rows, said] of cases) assert.equal(describeAccess(await preview(f, rows)), said, rows);
});

Deno.test("new users come first, then those whose access widens", async () => {
  await using f = await Fixture.start();
  const { changes } = await preview(f, "BOB,ACME,,\nANN,,,\nROE,,N,\nLEE,ACME,,");
  assert.deepEqual(changes.map(({ after }) => after.userId), ["ROE", "LEE", "ANN", "BOB"]);
});

Deno.test("an import names whoever gains access, each change to a privileged account, and a row that may be cut", async () => {
  await using f = await Fixture.start();
  await addCustomers(f);
  const warningsOn = async (text) => {
    const notes = notesOn(await previewImport(f.portal, await readUserCsv(utf8(text))));
    return notes.filter(({ level }) => level === "warning").map(({ text }) => text).join("\n");
  };
  const cases = [
    ["user_id,group\nANN,NULL\nBOB,NULL\n", /^2 users will newly see everything: ANN, BOB\.$/],
    ["user_id,group\nBOB,", /^1 user will newly see everything: BOB\.\nThe last row has no line end.*"ACME2" → none/],
    ["user_id,group\nBOB,ACME", /other or wider access: BOB \(ACME2 → ACME\)\.\nThe last row has no line end/],
    [
      "user_id,type\nADMIN,U\nERP,U\n",
      /^2 accounts of type A or W .*: ADMIN \(type "A" → "U"\), ERP \(type "W" → "U"\)/,
    ],
    ["user_id,Enabled\nGONE,True\n", /1 user will be reactivated: GONE\./],
    ["user_id,group,name\nBOB,ACME2,Robert", /^$/],
  ];
  for (const [text, warnings] of cases) assert.match(await warningsOn(text), warnings, text);
});

Deno.test("bad rows take one line for each cause", async () => {
  await using f = await Fixture.start();
  const rows = Array.from({ length: 600 }, (_, n) => `U${n},G${n % 50},Y\nV${n},,x${n}\nU${n},,Y\nW${n}\n`);
  const [groups, flags, twice, short, ...others] = (await outcomeOf(f, `user_id,group,active\n${rows.join("")}`))
    .refusal.split("\n");
  assert.match(groups, /^600 rows \(2, 6, 10, 14, 18 and 595 more\): there is no group "G0", "G1", .* "G49"$/);
  assert.match(flags, /^600 rows \(3, .*\): active is "x0", "x1", .* and \d+ more, and must be one of/);
  assert.match(twice, /^600 rows \(4, .*\), such as row 4: the user U0 is in row 2 too$/);
  assert.match(short, /^600 rows \(5, .*\): it has 1 cell, and the header has 3$/);
  assert.deepEqual(others, []);
});
