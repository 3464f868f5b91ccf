import assert from "node:assert/strict";
import { join } from "node:path";
import { cp1252, utf16le } from "../../support/encodings.ts";
import { Fixture } from "../../support/fixture.ts";
import { until } from "../../support/process.ts";
import { callOf, declareOrders, save, textsOf } from "../../support/records.ts";

const getOrder = (f) => f.soap(callOf("getOrder"));

Deno.test("a file is read again when it changes, and its old records are never served", async () => {
  await using f = await Fixture.start();
  declareOrders(f);
  const longAgo = new Date(2020, 0, 1);
  const refsAfter = async (change) => (change(), textsOf(await getOrder(f), "ref"));
  const write = (ref, name = "orders.json") => save(f.folder.path, name, [{ ref }]);
  const writeOld = (ref, name) => Deno.utimeSync(write(ref, name), longAgo, longAgo);
  const path = join(f.folder.path, "orders.json");

  assert.deepEqual(await refsAfter(() => write("1")), ["1"]);
  assert.deepEqual(await refsAfter(() => write("2")), ["2"]);
  assert.deepEqual(await refsAfter(() => writeOld("3")), ["3"]);
  // A copy that keeps its time, and has the same size.
  writeOld("4", "new.json");
  assert.deepEqual(await refsAfter(() => Deno.renameSync(join(f.folder.path, "new.json"), path)), ["4"]);

  Deno.removeSync(path);
  assert.equal((await getOrder(f)).code, 902);
  assert.match((await f.lastRow()).detail, /orders.json cannot be read: there is no such file/);
  assert.deepEqual(await refsAfter(() => write("5")), ["5"]);
});

Deno.test("a file may be UTF-8 or UTF-16, with its list under items or value", async () => {
  await using f = await Fixture.start();
  declareOrders(f);
  const list = JSON.stringify(Array(2000).fill({ ref: "é€😀" }));
  for (const content of [`\ufeff${list}\r\n`, utf16le(`\ufeff${list}`), `{"items":${list}}`, `{"value":${list}}`]) {
    save(f.folder.path, "orders.json", content);
    assert.deepEqual(textsOf(await getOrder(f), "ref"), Array(2000).fill("é€😀"));
  }
});

Deno.test("a bad file gives 902, and only the log quotes it", async () => {
  await using f = await Fixture.start();
  const fields = { ref: "string", line: [{ n: "int" }] };
  declareOrders(f, { fields }, { sourceBytes: 2 ** 20, recordLength: 2 ** 19, heldRecords: 100 });
  const cases = [
    ["", /it is empty. Some tools write nothing when there are no rows/],
    ['[{"ref":"sEcReT"},{"ref":', /was cut short: it ends after record 1/],
    [cp1252('[{"ref":"é"}]'), /not valid utf-8/],
    [[{ ref: "1" }, { line: [{ n: "sEcReT" }] }], /line.n in record 2 must be a whole number.*, not "sEcReT"/],
    [[{ ref: ["sEcReT"] }], /ref in record 1 must be text, not a list/],
    [[{ line: { n: 1 } }], /line in record 1 must be a list, not an object/],
    [["sEcReT"], /record 1 must be an object/],
    [[{ ID: "1", sEcReT: 2 }], /none of the declared fields: they have ID, sEcReT/],
    [{ items: [{ ref: "1" }], hasMore: true }, /only a part/],
    [{ value: [{ ref: "1" }], "@odata.nextLink": "more" }, /only a part/],
    [[{ ref: "x".repeat(2 ** 20) }], /larger than 1 MiB/],
    [[{ ref: "x".repeat(600_000) }], /a record of more than 0.5 MiB/],
    [Array(101).fill({ ref: "1" }), /more than 100 records/],
  ];
  for (const [content, cause] of cases) {
    save(f.folder.path, "orders.json", content);
    const { code, xml } = await getOrder(f);
    assert.equal(code, 902, String(cause));
    assert.doesNotMatch(xml, /sEcReT|orders.json|<order>/);
    assert.match((await f.lastRow()).detail, cause);
  }
});

Deno.test("a CSV or JSON Lines file that is still growing is not served", async () => {
  await using f = await Fixture.start();
  for (const [source, head, row] of [["orders.csv", "ref\n", "1\n"], ["orders.json", "", '{"ref":"1"}\n']]) {
    declareOrders(f, { source }, { settleMs: 500 });
    const path = save(f.folder.path, source, head + row);
    let reply;
    getOrder(f).then((answer) => reply = answer);
    await until("the reply", () => (Deno.writeTextFileSync(path, row, { append: true }), reply));
    assert.equal(reply.code, 902);
    assert.match((await f.lastRow()).detail, /still being written/);
    assert.equal((await getOrder(f)).code, 0);
  }
});
