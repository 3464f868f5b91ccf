// Flat rows, as a join gives them.
import assert from "node:assert/strict";
import { Fixture } from "../../support/fixture.ts";
import { assertSameReplies } from "../../support/joins.ts";
import { callOf, declareOrders, servedFrom } from "../../support/records.ts";

const fields = { ref: "string", owner: "string", line: [{ no: "int", kg: "decimal" }] };
const rows = { order: "ref", line: "no" };
const HEADER = "ref,owner,no,kg\n";

/** `<a>1</a>` becomes `a(1)`. */
const brief = (xml) => xml.replace(/<\/\w+>/g, ")").replace(/<(\w+)>/g, "$1(");

Deno.test("rows nest by their keys, in the order of those, and a null key means no element", async () => {
  await using f = await Fixture.start();
  const csv = `${HEADER}SO-10,A,10,1.5\nSO-9,B,,\nSO-10,A,2,3\nSO-10,A,010,1.50\n`;
  assert.equal(
    brief(await servedFrom(f, csv, { fields, rows })),
    "order(ref(SO-9)owner(B))order(ref(SO-10)owner(A)line(no(2)kg(3))line(no(10)kg(1.5)))",
  );
  assert.equal((await f.lastRow()).detail, "2 returned, 0 withheld; no filter");

  assert.equal(brief(await servedFrom(f, `${HEADER}1,A,,5\n`, { fields, rows })), "order(ref(1)owner(A))");
  assert.match((await f.lastRow()).detail, /a line was left out because its key is null, though it has a kg/);
});

Deno.test("a key may be several fields, or a column that is not sent", async () => {
  await using f = await Fixture.start();
  const settings = { fields: { ...fields, line: [{ kg: "decimal" }] }, rows: { order: ["owner", "ref"], line: "no" } };
  assert.equal(
    brief(await servedFrom(f, `${HEADER}1,B,1,5\n1,A,2,5\n1,A,1,5\n`, settings)),
    "order(ref(1)owner(A)line(kg(5))line(kg(5)))order(ref(1)owner(B)line(kg(5)))",
  );
});

Deno.test("flat JSON rows nest too, with single elements, lists of values and JSON text", async () => {
  await using f = await Fixture.start();
  const settings = {
    fields: { ref: "string", to: { town: "string" }, tag: ["string"], note: [{ text: "string" }] },
    rows: { order: "ref", tag: "tag" },
  };
  const note = '[{"text":"x"}]';
  const json = [{ ref: "1", town: "Hüll", tag: "b", note }, { ref: "2" }, {
    ref: "1 ",
    town: "Hu\u0308ll ",
    tag: "a",
    note,
  }];
  assert.equal(
    brief(await servedFrom(f, json, settings)),
    "order(ref(1)to(town(Hüll))tag(a)tag(b)note(text(x)))order(ref(2))",
  );
});

Deno.test("long lists and many records keep each element once", async () => {
  await using f = await Fixture.start();
  const numbers = (count) => Array.from({ length: count }, (_, number) => number);
  const lines = numbers(40).map((no) => `0,A,${39 - no},\n`).join("");
  const csv = HEADER + lines + numbers(700).map((number) => `${number * 3 % 700},A,,\n`).join("") + lines;
  const served = await servedFrom(f, csv, { fields, rows });
  assert.deepEqual(served.match(/(?<=<no>)\d+/g).map(Number), numbers(40));
  assert.deepEqual(served.match(/(?<=<ref>)\d+/g).map(Number), numbers(700));

  for (
    const [limits, cause] of [[{ nestedElements: 30 }, /more than 30 elements: line/], [
      { heldRecords: 600 },
      /600 records/,
    ]]
  ) {
    declareOrders(f, { source: "export", fields, rows }, limits);
    assert.equal((await f.soap(callOf("getOrder"))).code, 902);
    assert.match((await f.lastRow()).detail, cause);
  }
});

Deno.test("rows that disagree, or that cannot be nested, give 902 and the log names the line", async () => {
  await using f = await Fixture.start();
  const cases = [
    [`${HEADER}1,A,1,5\n1,B,2,5\n`, rows, /in line 3, owner is "B", but "A" in an earlier row of "1"/],
    [`${HEADER}1,A,1,5\n1,,2,5\n`, rows, /in line 3, owner is null, but "A"/],
    [`${HEADER}1,A,1,5\n2,A,1,5\n1,A,1,6\n`, rows, /in line 4, line\/kg is "6", but "5"/],
    [`${HEADER}1,A,1,5\n,A,2,5\n`, rows, /line 3 has no ref/],
    [`${HEADER}1,A,1,5\n`, { order: "ref", line: "pos" }, /"rows" needs the column pos, but it has ref, owner, no, kg/],
    [`${HEADER}1,A,1,5\n`, { order: "ref" }, /the column no, which belongs to line: name that list under "rows"/],
    [`${HEADER}1,A,1,5\n`, undefined, /name that list under "rows"/],
  ];
  for (const [csv, rows, cause] of cases) {
    const result = await servedFrom(f, csv, { fields, rows });
    assert.match(result, /^902 /);
    assert.match(result, cause);
  }
});

Deno.test("any trips give the same reply from nested JSON and from shuffled rows, and no other owner's", async () => {
  await using f = await Fixture.start();
  await assertSameReplies(f, 40);
});
