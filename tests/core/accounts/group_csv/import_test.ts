import assert from "node:assert/strict";
import * as fc from "fast-check";
import { summarize } from "../../../../src/core/accounts/csv/report.ts";
import { exportGroups } from "../../../../src/core/accounts/group_csv/export.ts";
import { importGroups } from "../../../../src/core/accounts/group_csv/import.ts";
import { readGroupCsv } from "../../../../src/core/accounts/group_csv/read.ts";
import { notesOnGroups } from "../../../../src/core/accounts/group_csv/report.ts";
import { addGroup, listGroups, renameGroup } from "../../../../src/core/accounts/groups.ts";
import { formatRules, parseRules } from "../../../../src/core/accounts/restrictions.ts";
import { setUser } from "../../../../src/core/accounts/users.ts";
import { utf8 } from "../../../support/encodings.ts";
import { Fixture, OPERATOR } from "../../../support/fixture.ts";

const importText = async (f, text) => importGroups(f.portal, OPERATOR, await readGroupCsv(utf8(text)));

const groupsOf = async ({ portal }) =>
  (await listGroups(portal)).map(({ name, title, restrictions }) => [name, title, ...formatRules(restrictions)]);

Deno.test("a group takes several rows or lists its values, and an empty cell lifts nothing", async () => {
  await using f = await Fixture.start();
  const text = 'Customers\nGroup;Title;Owner;depot\nzeno;Zeno GmbH;Z2, Z1;\nACME;Acme;NULL;"N\nS"\nZENO;;Z3;\n';
  assert.equal(summarize(await importText(f, text)), "1 new, 1 changed, 0 unchanged");
  assert.equal(summarize(await importText(f, text)), "0 new, 0 changed, 2 unchanged");
  assert.deepEqual(await groupsOf(f), [
    ["ACME", "Acme", "depot=N,S", "owner=ACME,BETA"],
    ["ZENO", "Zeno GmbH", "owner=Z1,Z2,Z3"],
  ]);
  await importText(f, "group,title,owner\nZENO,,Z1\n");
  await renameGroup(f.portal, OPERATOR, "ZENO", "ZEN");
  assert.deepEqual((await groupsOf(f))[1], ["ZEN", "Zeno GmbH", "owner=Z1"]);
});

Deno.test("one bad row stops an import of groups, and says why", async () => {
  await using f = await Fixture.start();
  await addGroup(f.portal, OPERATOR, "042", parseRules(["owner=007"]));
  const before = await groupsOf(f);
  const cases = [
    ["owner\nA\n", /no header with a group column/],
    ["group,cost centre\nA,1\n", /row 1: the kind "cost centre" must be one word/],
    ["group,owner,Owner\nA,1,2\n", /row 1: the header has the column "owner" twice/],
    ["group,owner,depot\nGOOD,1,2\nA,1,2,\n", /row 3: it has 4 cells.* must be in quotes/],
    ["group,owner,depot\nA,1\n", /row 2: it has 2 cells/],
    ["group,owner,\nA,1,2\n", /"2" is in a column without a header/],
    ["group,owner\nA,1\n,2\n", /row 3: group name ""/],
    ["group,title\nA,One\nA,Two\n", /row 3: the title "Two" differs from "One"/],
    ["group,owner\nGOOD,1\nA,#N/A\n", /row 3: "#N\/A" looks like a spreadsheet's error/],
    ["group,owner\n042,7\n", /"7" looks like "007" without leading zeros/],
    ["group,owner\n42,X\n", /"42" looks like "042"/],
    ["group,owner\nA,1\n\ngroup,depot\nA,N\n", /row 4: it begins another table/],
    ['group,owner\nA,","\n', /must look like KIND=V1,V2/],
  ];
  for (const [text, cause] of cases) {
    await assert.rejects(importText(f, text), (error) => cause.test(error.problems?.join() ?? error.message), text);
  }
  assert.deepEqual(await groupsOf(f), before);
});

Deno.test("an import of groups warns of what may let users see more than was meant", async () => {
  await using f = await Fixture.start();
  const notes = notesOnGroups(await importText(f, "group,owner,onwer\nOPEN,,\nACME.,,A;B\nACME,OTHER,"));
  assert.match(
    notes.map(({ text }) => text).join("\n"),
    /^.*see more: ACME\.\n.*everything: OPEN\.\n.*another: ACME\.\.\n.*spelling: onwer\.\n.*: "A;B"\.\n.*no line end.* of ACME\.$/,
  );
});

Deno.test("widening a caller's group together with its users' group ends no session", async () => {
  await using f = await Fixture.start();
  await importText(f, 'group,owner\nCALLERS,"ACME,BETA"\n');
  await setUser(f.portal, OPERATOR, "ERP", { group: "CALLERS" });
  const session = await f.keySession();
  await importText(f, 'group,owner\nACME,"ACME,NEW"\nCALLERS,"ACME,NEW"\n');
  assert(await f.isSignedIn(session));
  await importText(f, 'group,owner\nACME,"ACME,NEW,MORE"\n');
  assert(!await f.isSignedIn(session));
});

Deno.test("an export of groups imports back unchanged, whatever the text", async () => {
  await using source = await Fixture.start();
  await using target = await Fixture.start();
  const text = (...more) =>
    fc.array(fc.constantFrom(..."a0é😀 ;\"'+-@|", "NULL", "group", ...more), { maxLength: 5 })
      .map((parts) => parts.join(""));
  const kind = fc.constantFrom("owner", "title", "group", "group_name", "-x", "null", "größe");
  const rule = fc.tuple(kind, text().filter((value) => value.trim() !== "")).map((pair) => pair.join("="));
  const samples = await fc.sample(fc.tuple(text(..."\n\t,="), fc.array(rule, { maxLength: 4 })), {
    seed: 1,
    numRuns: 100,
  });
  const names = ["GROUP", "NULL", "=A1", "A,B", '"', "007"];
  await addGroup(source.portal, OPERATOR, "3 ROWS", new Map());
  await Promise.all(
    samples.map(([title, rules], n) =>
      addGroup(source.portal, OPERATOR, names[n] ?? `G${n}`, parseRules(rules), title)
    ),
  );

  const csv = await exportGroups(source.portal);
  assert.equal(summarize(await importText(source, csv)), "0 new, 0 changed, 102 unchanged");
  await importText(target, csv);
  assert.deepEqual(await groupsOf(target), await groupsOf(source));
});
