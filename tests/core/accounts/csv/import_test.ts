import assert from "node:assert/strict";
import * as fc from "fast-check";
import { readUserCsv } from "../../../../src/core/accounts/csv/read.ts";
import { exportUsers } from "../../../../src/core/accounts/csv/export.ts";
import { userRecord } from "../../../../src/core/accounts/fields.ts";
import { importUsers, previewImport } from "../../../../src/core/accounts/csv/import.ts";
import { summarize } from "../../../../src/core/accounts/csv/report.ts";
import { addUser, getUser, listUsers, setUser } from "../../../../src/core/accounts/users.ts";
import { ENCODERS, utf8 } from "../../../support/encodings.ts";
import { Fixture, OPERATOR } from "../../../support/fixture.ts";

const importText = async (f, text) => summarize(await importUsers(f.portal, OPERATOR, await readUserCsv(utf8(text))));
const exportText = async (f) => (await Array.fromAsync(exportUsers(f.portal))).join("");

Deno.test("CSV reads the same however it was saved", async () => {
  await using f = await Fixture.start();
  const header = ["user_id", "name", "email", "type", "group", "active"];
  const rows = [["007", '"Müller, ""Jo""; €"', "jo@example.com", "u", "acme", "Y"], ["x1", "Plain", "", "", "", "0"]];
  const table = (delimiter, head = header, eol = "\r\n") =>
    [head, ...rows].map((cells) => cells.join(delimiter) + eol).join("");
  const layouts = {
    "commas": table(","),
    "semicolons": table(";"),
    "tabs": table("\t"),
    "bars": table("|"),
    "spaces after commas": table(", "),
    "spaces around commas": table(" , "),
    "a title that names a column": `Sorted by,User ID,\n${table(",")}`,
    "NULL for no value": table(",").replace("Plain,,,", "Plain,NULL,NULL,NULL"),
    "psql": `${table(" | ").replace("\r\n", "\r\n----+----+--+--+--+--\r\n")}(2 rows)\r\n`,
    "old Mac line ends": table(",", header, "\r"),
    "a sep= line": `sep=;\r\n${table(";")}`,
    "a title": `Users, 5" labels; as of Monday\n;;\n\n${table(";")}`,
    "empty rows": table(",", header, "\n\n,,,,,\n  \n"),
    "trailing delimiters": table(",", header, ",,\n"),
    "other headers": table(",", ['" User ID "', "Full Name", "E-Mail", "TYPE", "Group", "Active?"]),
    "Excel's leading zeros": table(",").replace("007", '"=""007"""'),
    "sqlcmd": `${table(",").replace("\r\n", "\r\n--,----,-----,----,-----,---\r\n")}\r\n(2 rows affected)\r\n\x1a`,
  };
  for (const [layout, text] of Object.entries(layouts)) {
    for (const [encoding, encode] of Object.entries(ENCODERS)) {
      const { changes } = await previewImport(f.portal, await readUserCsv(encode(text)));
      assert.deepEqual(changes.map(({ after }) => Object.values(userRecord(after))), [
        ["007", 'Müller, "Jo"; €', "jo@example.com", "U", "ACME", true],
        ["X1", "Plain", "", "U", null, false],
      ], `${layout} in ${encoding}`);
    }
  }
});

Deno.test("assumptions are remarked on", async () => {
  const { remarks } = await readUserCsv(ENCODERS["Windows-1252"]("user_id,grup,password\nÄ,x,y"));
  assert.match(remarks.join(" "), /read as Windows-1252.*ignored: "grup", "password"/);
});

Deno.test("a missing column leaves its field alone, an empty cell clears it, and deactivating ends sessions", async () => {
  await using f = await Fixture.start();
  const session = await f.keySession();
  const before = await getUser(f.portal, "ANN");
  assert.equal(
    await importText(f, "email,user_id,type,active\n,ann,,no\n,erp,,\n,new,,TRUE"),
    "1 new, 1 changed, 1 unchanged",
  );
  assert.deepEqual(await getUser(f.portal, "ANN"), { ...before, email: "", active: false });
  assert.equal((await f.getKey({ user_id: "NEW" })).code, 0);
  await setUser(f.portal, OPERATOR, "ANN", { active: true });
  assert(!await f.isSignedIn(session));
});

Deno.test("one bad row stops the import, and every bad row is named", async () => {
  await using f = await Fixture.start();
  await addUser(f.portal, OPERATOR, "0042", {});
  const before = [await listUsers(f.portal), await f.log()];
  const text = `Title\nuser_id,name,type,group,active
GOOD,"two\nlines",U,,Y
,x,U,,Y

TOO-LONG-1,x,U,,Y
good,x,U,,Y
B,x,user,,Y
C,x,U,NOPE,Y
D,x,U,,maybe
E,x,U
F,Doe, J.,U,,Y
42,x,U,,Y`;
  const { problems } = await importText(f, text).catch((error) => error);
  const expected = [
    /^row 4: user_id "" must have 1 to 8/,
    /^row 6: user_id "TOO-LONG-1"/,
    /^row 7: the user GOOD is in row 3 too/,
    /^row 8: type "user" must be one letter/,
    /^row 9: there is no group "NOPE"/,
    /^row 10: active is "maybe"/,
    /^row 11: it has 3 cells, and the header has 5/,
    /^row 12: it has 6 cells/,
    /^row 13: user_id 42 looks like the user 0042 without leading zeros/,
  ];
  assert.equal(problems.length, expected.length, problems.join("\n"));
  expected.forEach((pattern, index) => assert.match(problems[index], pattern));
  assert.deepEqual([await listUsers(f.portal), await f.log()], before);
  assert.equal(await importText(f, "user_id\n42\n0042"), "1 new, 0 changed, 1 unchanged");
});

Deno.test("a file that cannot be read says why", async () => {
  const cases = [
    ["", /no header with a user_id column/],
    ["ANN,Ann\nBOB,Bob", /no header with a user_id column/],
    ["user_id,name,Name\n", /row 1: the header has the column name twice/],
    ['user_id,name\nA,a\nB,"open\nC,c\n', /row 3: a quote is opened and never closed/],
    ['user_id,name,active\nA,"open,Y\nB,b,N\nC,"c",Y\n', /row 2: a quote is out of place/],
    ["PK\x03\x04", /a workbook, not CSV/],
    ["\0\0\0u", /UTF-32 or binary/],
  ];
  for (const [text, message] of cases) await assert.rejects(readUserCsv(utf8(text)), message);
  for (const text of ["user_id,name\nA,Müller\nB,", "\ufeffuser_id,name\nA,a\nB,"]) {
    await assert.rejects(readUserCsv(Uint8Array.from([...utf8(text), 0xe9])), /line 3 is not UTF-8/);
  }
});

Deno.test("unescaped quotes within a value are kept", async () => {
  const { rows } = await readUserCsv(utf8('user_id,name\nA,Robert "Bob" Smith\nB,5" nails'));
  assert.deepEqual(rows.map(({ fields }) => fields.name), ['Robert "Bob" Smith', '5" nails']);
});

Deno.test("an export imports back unchanged, whatever the text", async () => {
  await using source = await Fixture.start();
  await using target = await Fixture.start();
  const text = fc.array(fc.constantFrom(..."a0é😀 ,;\t\r\n\"'=+-@\x1b\x1a|", '="1"', "--", "sep=", "user_id", "NULL"), {
    maxLength: 6,
  }).map((parts) => parts.join(""));
  const ids = [
    "007",
    "7",
    "=A1",
    "'=A1",
    "-1",
    "--",
    "A,B",
    '"',
    "USER_ID",
    "NULL",
    ...Array.from({ length: 600 }, (_, index) => `U${index}`),
  ];
  const samples = await fc.sample(fc.record({ name: text, email: text, active: fc.boolean() }), {
    seed: 1,
    numRuns: ids.length,
  });
  await Promise.all(ids.map((id, index) => addUser(source.portal, OPERATOR, id, samples[index])));

  const csv = await exportText(source);
  assert.equal(await importText(source, csv), `0 new, 0 changed, ${ids.length + 5} unchanged`);
  await importText(target, csv);
  const recordsOf = async ({ portal }) => (await listUsers(portal)).map(userRecord);
  assert.deepEqual(await recordsOf(target), await recordsOf(source));
});
