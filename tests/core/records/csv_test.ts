// CSV as a source. The dialects themselves are tested with the user import, which shares the reader.
import assert from "node:assert/strict";
import { cp1252, utf16le } from "../../support/encodings.ts";
import { Fixture } from "../../support/fixture.ts";
import { restrictCaller, servedFrom, textsOf } from "../../support/records.ts";

const fields = { ref: "string", owner: "string", kg: "decimal" };

Deno.test("a table reads the same from a spreadsheet and from each database tool", async () => {
  await using f = await Fixture.start();
  const expected = "<order><ref>007</ref><owner>Café</owner><kg>1.5</kg></order><order><ref>8</ref></order>";
  const plain = "ref,owner,kg\n007,Café,1.5\n8,,\n";
  const cases = [
    [plain],
    [plain.trimEnd()],
    [utf16le(`\ufeff${plain.replaceAll(",", "\t")}`)],
    [cp1252(plain), { encoding: "cp1252" }],
    ['\ufeffsep=;\r\nOrders;;\r\nRef;Owner;KG\r\n="007";Café;1,5\r\n;;\r\n8;;\r\n', { decimal_mark: "," }],
    ['#TYPE Order\n"ref","other","owner","kg"\n"007","a\nb","Café    ","1.5"\n"8","",,\n'],
    ["REF     |OWNER   |KG\n--------|--------|----\n007     |Café    | 1.5\n8       |NULL    |NULL\n\n(2 rows affected)\n"],
    ["REF,OWNER,KG\n---,---,---\n007,Café,1.5\n\nREF,OWNER,KG\n---,---,---\n8,,\n\n2 rows selected.\n"],
    ["ref,owner,kg\n007,Café,1.5,\n8,,,\n"],
    ["NO,CUST_CODE,kg\n007,Café,1.5\n8,,\n", { from: { ref: "NO", owner: "CUST_CODE" } }],
  ];
  for (const [content, settings] of cases) {
    assert.equal(await servedFrom(f, content, { fields, ...settings }), expected, String(content));
  }
  assert.equal(await servedFrom(f, "ref,owner,kg\n", { fields }), "");
  assert.equal(await servedFrom(f, "\nno rows selected\n\n", { fields }), "");
});

Deno.test("a large file is decoded whole, wherever its pieces end and its first accent comes", async () => {
  await using f = await Fixture.start();
  const filler = `${"x".repeat(999)}\r\n`.repeat(300);
  const emoji = `ref\r\n${"😀é\r\n".repeat(3)}`.replace("😀", "😀".repeat(70_001));
  for (const content of [emoji, utf16le(emoji)]) {
    assert.deepEqual(textsOf({ xml: await servedFrom(f, content) }, "ref"), emoji.trim().split("\r\n").slice(1));
  }
  const late = await servedFrom(f, cp1252(`ref\r\n${filler}é\r\n\x1a`), { encoding: "windows-1252" });
  assert.deepEqual(textsOf({ xml: late }, "ref").slice(300), ["é"]);
});

Deno.test("a row that reads like a tool's message is still a row", async () => {
  await using f = await Fixture.start();
  const rows = [
    "12> x,A",
    "Version 1.2.3,B",
    "Total,C",
    "TOTAL,1001",
    "Total,2030-01-02",
    "Soap Total,",
    "Smith and Sons Haulage Ltd.,",
  ];
  const served = await servedFrom(f, `ref,owner\n${rows.join("\n")}\n`);
  assert.equal(served.match(/<order>/g).length, rows.length);
});

Deno.test("the log notes a last row without a line end, unless a quote closes it", async () => {
  await using f = await Fixture.start();
  for (
    const [csv, isNoted] of [
      ["ref,owner\n1,B\n2,A", true],
      ["ref,owner,town\n1,B,Newport Pagnell\n2,A,Newport", true],
      ['ref,owner\n1,A2\n2,"A"', false],
    ]
  ) {
    assert.match(await servedFrom(f, csv), /<ref>2<\/ref><owner>A</);
    assert.equal(/no line end/.test((await f.lastRow()).detail), isNoted);
  }
});

Deno.test("a padded owner gets their records", async () => {
  await using f = await Fixture.start();
  await restrictCaller(f.portal, { owner: ["ACME"] });
  const served = await servedFrom(f, 'ref,owner\n"1  ","ACME  "\n2,BETA\n', {}, "LIMITED");
  assert.equal(served, "<order><ref>1</ref><owner>ACME</owner></order>");
});

Deno.test("a table that is cut short, or may be misread, gives 902 and the log names the line", async () => {
  await using f = await Fixture.start();
  const cases = [
    ["ref,owner,kg\n1,A,2\n2,B", /line 3 has 2 cells, not 3: it may be cut short/],
    ["ref,owner,kg\n1,A,2\n2,B,1,5\n", /line 3 has 4 cells, not 3: a value with the delimiter must be in quotes/],
    ["ref,owner,kg\n1,A,2\n2,B, Ltd,\n", /line 3 has 4 cells, not 3/],
    ['ref,owner,kg\n1,"A,2\n2,B,3\n', /row 2: a quote is opened and never closed/],
    ['sep=,\nref,owner,kg\n1,"A\nB",2\n2,B,x\n', /kg in line 5 must be a number/],
    ['ref,owner,kg\n1,A,"1,5"\n', /kg in line 2 must be a number.*"decimal_mark"/],
    ["ref,owner,kg\n1,A,2\n\n(3 rows affected)\n", /line 4 counts 3 rows, but there are 1 above it/],
    ["ref,owner,kg\n1,A,2\n(1 row)\n2,B,3\n", /line 4 comes after the tool's count of rows/],
    ["ref,owner,kg\n1,A,2\nMsg 8134, Level 16, State 1\n", /line 3 is a database's error message/],
    ["ORA-01555: snapshot too old\nref,owner,kg\n", /line 1 is a database's error message/],
    ["ref,owner,kg\n1,A,2\nowner,ref,kg\nB,2,3\n", /line 3 begins another table/],
    ["ref,owner,OWNER,owner\n1,A,B,C\n", /the columns "owner" and "owner" could both be owner/],
    ["ref,owner,kg\n1,A,2\nTotal,,2\n", /line 3 is a row of totals/],
    ["ref,owner,kg\n1,A,2\nTotal,1,2\n", /line 3 is a row of totals/],
    ["owner,ref,kg\nA,1,2\nA Total,,2\n", /line 3 is a row of totals/],
    ["ref,owner,kg\n1,A,2\nSome data may have been omitted.,,\n", /line 3 is a message, not a record/],
    ["ref,owner\n1,ACME2\n2,ACME", /no line end, and "ACME" may be cut from "ACME2"/],
    ["1,A,2\n2,B,3\n", /no header that names a declared field, and begins with "1,A,2"/],
    [cp1252("ref,owner\n1,Café\n"), /not UTF-8.*"encoding": "windows-1252"/],
    [Uint8Array.fromHex("504b030414000000"), /this is a workbook/],
  ];
  for (const [content, cause] of cases) {
    const result = await servedFrom(f, content, { fields });
    assert.match(result, /^902 /);
    assert.match(result, cause);
  }
});
