// The settings by which a method's request and reply match an existing client.
import assert from "node:assert/strict";
import { Fixture } from "../../support/fixture.ts";
import { callOf, declareOrders, recordsIn, save, servedFrom, textsOf } from "../../support/records.ts";
import { envelope } from "../../support/soap.ts";

const ORDERS = [
  { ref: "SO 1  ", due: "2030-06-03T23:30:00Z" },
  { ref: "SO 2", due: "2030-06-04T23:59:59.999" },
  { ref: "SO 3", due: "2030-06-04T23:00:00Z" },
];
const SETTINGS = {
  fields: { ref: "string", due: "dateTime" },
  request: { ref: "ref", "criteria/on": "due", "criteria/range/from": ">= due", "criteria/range/to": "<= due" },
  zone: "Europe/London",
};

async function start(settings = {}) {
  const f = await Fixture.start();
  save(f.folder.path, "orders.json", ORDERS);
  declareOrders(f, { ...SETTINGS, ...settings });
  return f;
}

const ask = (f, content) => f.soap(envelope(`<getOrder>${content}</getOrder>`));
const numbersIn = (reply) => textsOf(reply, "ref").map((ref) => ref[3]).join("");
const range = (content) => `<criteria><range>${content}</range></criteria>`;

Deno.test("a request field may have a path, come several times, or be a day that stands for all of it", async () => {
  await using f = await start();
  const cases = [
    ["<ref>SO 1</ref><ref/><ref>SO 3</ref>", "13"],
    ["<ref>\u00a0SO 1\u00a0</ref>", "1"],
    ["<ref>SO\u00a02</ref>", "2"],
    ["<criteria><on>2030-06-04</on></criteria>", "12"],
    ["<request><Criteria><ON>2030-06-05</ON></Criteria></request>", "3"],
    [range("<to>2030-06-04</to>"), "12"],
    [range("<from>2030-06-05</from>"), "3"],
    [range("<from>2030-06-04T00:31:00</from><to>2030-06-04T23:00:00Z</to>"), "23"],
    ["<criteria/>", "123"],
  ];
  for (const [content, expected] of cases) assert.equal(numbersIn(await ask(f, content)), expected, content);

  await ask(f, "<criteria><on/><depot>N</depot></criteria>");
  assert.match((await f.lastRow()).detail, /ignored fields: depot$/);
});

Deno.test("with strict, a value that would be ignored gives 208, wherever it stands", async () => {
  await using f = await start({ strict: true });
  const refused = [
    ["<ref>SO 1</ref><depot>N</depot>", "depot"],
    ["<filter><depot>N</depot></filter>", "depot"],
    [range("<until>2030-06-04</until>"), "until"],
    ["<ref/><other><deep>N</deep></other>", "other"],
    ['<depot code="N"/>', "depot"],
    ['<criteria on="2030-06-04"/>', "criteria@on"],
    ["<criteria>SO 1</criteria>", "The text in criteria"],
    ["SO 1", "The text in getOrder"],
  ];
  for (const [content, name] of refused) {
    const reply = await ask(f, content);
    assert.deepEqual([reply.code, reply.field("response_code_desc")], [208, `${name} is not a known field`], content);
  }
  for (const content of ["<depot/>", '<depot nil="true"> </depot>', "<other><deep/></other>", range("<to/>")]) {
    assert.equal(numbersIn(await ask(f, content)), "123", content);
  }
});

Deno.test("the page for people shows a request with its paths", async () => {
  await using f = await start();
  const page = (await (await f.get("/soap")).text()).replace(/&lt;|&gt;|\s/g, "");
  assert.match(page, /criteriaon\/onrangefrom\/fromto\/to\/range\/criteria/);
});

Deno.test("any list may be wrapped, and its wrapper is sent even if it is empty", async () => {
  await using f = await Fixture.start();
  const fields = { line: [{ n: "int" }], tag: ["string"] };
  const settings = { fields, wrap: { order: "orders", line: "lines", tag: "tags" } };
  assert.equal(
    await servedFrom(f, [{ line: [{ n: 1 }, { n: 2 }] }], settings),
    "<orders><order><lines><line><n>1</n></line><line><n>2</n></line></lines><tags></tags></order></orders>",
  );
  assert.equal(await servedFrom(f, [], settings), "<orders></orders>");
});

Deno.test("an unqualified reply has no default namespace", async () => {
  await using f = await start({ qualified: false });
  const reply = await f.soap(callOf("getOrder", { ref: "SO 2" }));
  assert.match(reply.xml, /<m:getOrderResponse xmlns:m="urn:portal-ws:core"><responseHdr>/);
  assert.doesNotMatch(reply.xml, /xmlns=/);
  assert.equal(recordsIn(reply), "<order><ref>SO 2</ref><due>2030-06-04T23:59:59.999+01:00</due></order>");
});

Deno.test("the console shows each method's source, its last read and its last failure", async () => {
  await using f = await start();
  const session = await f.passwordSession();
  const page = async () => (await (await f.get("/admin/status", session)).text()).replace(/<[^>]*>/g, " ");
  assert.match(await page(), /The source of getOrder.*orders.json.*Not since the server started/);

  save(f.folder.path, "orders.json", [{ due: "<b>soon" }]);
  await ask(f, "");
  assert.match(await page(), /The last call failed.*due in record 1 must be .*&lt;b&gt;soon/);

  save(f.folder.path, "orders.json", [{ ref: "1" }]);
  await ask(f, "");
  assert.match(await page(), /1 record .*Never in the source: due.*due in record 1 must be/);
  assert.doesNotMatch(await page(), /The last call failed/);
});
