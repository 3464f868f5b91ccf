import assert from "node:assert/strict";
import * as fc from "fast-check";
import { JsonRecords } from "../../../src/core/records/sources/json/records.ts";
import { SourceError } from "../../../src/core/records/sources/source.ts";
import { Fixture } from "../../support/fixture.ts";
import { servedFrom } from "../../support/records.ts";

function readInPieces(text, pieceLength, maxLength = Infinity) {
  const records = new JsonRecords({ names: new Set(["ref"]) }, maxLength, new Set());
  const items = [];
  for (let at = 0; at < text.length; at += pieceLength) items.push(...records.add(text.slice(at, at + pieceLength)));
  return { items, envelopes: records.end().envelopes };
}

const numbersAsText = (_name, value, { source }) => typeof value === "number" ? source : value;

const awkwardText = fc.string({ unit: fc.constantFrom(...'"\\[]{},:1-', '"items":[') });
const values = fc.array(fc.oneof(fc.jsonValue({ maxDepth: 3 }), awkwardText), { maxLength: 5 });
const documents = fc.record({
  items: values,
  name: fc.constantFrom(undefined, "items", "value"),
  beside: fc.oneof(awkwardText, fc.constant({ items: [1], more: [[2], { value: [] }] })),
  indent: fc.constantFrom(0, 2),
}).map(({ items, name, beside, indent }) => ({
  name,
  text: JSON.stringify(name ? { before: beside, [name]: items, after: beside } : items, null, indent),
}));
const pieceLengths = fc.integer({ min: 1, max: 60 });

Deno.test("a list reads as JSON.parse reads it, wherever its pieces end", () => {
  fc.assert(
    fc.property(documents, pieceLengths, ({ name, text }, pieceLength) => {
      const whole = JSON.parse(text, numbersAsText);
      const envelopes = name ? [{ ...whole, [name]: [] }] : [];
      assert.deepEqual(readInPieces(text, pieceLength), { items: name ? whole[name] : whole, envelopes });
    }),
    { seed: 1, numRuns: 500 },
  );
});

Deno.test("JSON Lines read as JSON.parse reads each line, wherever the pieces end", () => {
  const lines = fc.array(fc.record({ ref: awkwardText, values }), { minLength: 1, maxLength: 4 });
  fc.assert(
    fc.property(lines, pieceLengths, fc.constantFrom("\n", "\r\n", "\n\n"), (objects, pieceLength, lineEnd) => {
      const texts = objects.map((object) => JSON.stringify(object));
      const expected = texts.map((text) => JSON.parse(text, numbersAsText));
      assert.deepEqual(readInPieces(texts.join(lineEnd), pieceLength).items, expected);
    }),
    { seed: 1, numRuns: 200 },
  );
});

Deno.test("a list that is cut short anywhere is refused", () => {
  fc.assert(
    fc.property(documents, pieceLengths, fc.nat(), ({ text }, pieceLength, cut) => {
      assert.throws(() => readInPieces(text.slice(0, cut % text.length), pieceLength), SourceError);
    }),
    { seed: 1, numRuns: 500 },
  );
});

Deno.test("what is not one list is refused", () => {
  const texts = ["[1,]", "[,1]", "[1,,2]", "[1 2]", "[01]", "[1}", "[1]]", "[1][2]", "[1] x", "<html>", "null", "{}"];
  const objects = ['{"items":null}', '{"data":{"items":[]}}', '{"items":[],"value":[1]}', '{"ref":1},{"ref":2}'];
  for (const text of [...texts, ...objects]) {
    for (const pieceLength of [1, 2, 100]) assert.throws(() => readInPieces(text, pieceLength), SourceError, text);
  }
});

Deno.test("a wrapper may be longer than a record may be, and still has only one list of records", () => {
  const orders = Array.from({ length: 50 }, (_, number) => ({ ref: String(number) }));
  const read = (json) => readInPieces(JSON.stringify(json), 20, 200).items;
  assert.deepEqual(read({ depots: Array(50).fill({ town: "Hull" }), orders, tags: ["a"] }), orders);
  assert.throws(() => read({ orders, archived: orders }), /more than one list/);
  assert.throws(() => read({ ref: "1", orders }), /a record of more than/);
});

const FIELDS = { ref: "string", owner: "string", status: "string", items: [{ sku: "string" }] };
const [ONE, TWO] = [{ ref: "1", owner: "A" }, { ref: "2", owner: "A" }];
const [ONE_XML, TWO_XML] = ["1", "2"].map((ref) => `<order><ref>${ref}</ref><owner>A</owner></order>`);

Deno.test("the records are found in each form that tools give them", async () => {
  await using f = await Fixture.start();
  const withItems = "<order><ref>1</ref><owner>A</owner><items><sku>X</sku></items><items><sku>Y</sku></items></order>";
  const items = [{ ref: "1", sku: "X" }, { ref: "1", sku: "Y" }];
  const cases = [
    [`${JSON.stringify(ONE)}\n${JSON.stringify(TWO, null, 2)}\n`, ONE_XML + TWO_XML],
    [{ count: 2, next: null, previous: null, results: [ONE, TWO] }, ONE_XML + TWO_XML],
    [{ count: 0, results: [], links: [{ rel: "self" }] }, ""],
    [{ columns: ["ref"], facets: [{ name: "x" }], rows: [ONE] }, ONE_XML],
    [{ results: [{ columns: [{ name: "REF" }], items: [ONE] }] }, ONE_XML],
    [{ status: "ok", items: [ONE] }, ONE_XML],
    [{ status: "ok", items: [] }, ""],
    [{ owner: "A", items: [ONE, TWO] }, ONE_XML + TWO_XML],
    [{ owner: "A", items: [{ ...ONE, sku: "X" }, TWO] }, ONE_XML + TWO_XML],
    [{ ref: "9", value: [] }, ""],
    [{ owner: "A", day: "1", value: [] }, "", { fields: { ...FIELDS, day: "string" } }],
    [{ ...ONE, history: [{ day: "1" }] }, ONE_XML, { fields: { ...FIELDS, day: "string" } }],
    [{ status: "partially_shipped", items: [ONE] }, ONE_XML],
    [{ total: { value: 250, currency: "EUR" }, items: [ONE] }, ONE_XML],
    [{ cursor: "x", done: true, items: [ONE] }, ONE_XML],
    [{ cursor: "x", totalPages: 1, items: [ONE] }, ONE_XML],
    [[ONE, {}], `${ONE_XML}<order></order>`],
    [`${JSON.stringify(ONE)}\n{}\n`, `${ONE_XML}<order></order>`],
    [ONE, ONE_XML],
    [{ ...ONE, items: [] }, ONE_XML],
    [{ ...ONE, items }, withItems],
    [{ items, ...ONE }, withItems],
    [{ ...ONE, items: items.map((item) => ({ ...item, owner: "A", status: "new" })) }, withItems],
    [{ ...ONE, value: items }, ONE_XML],
    [[{ ...ONE, items: JSON.stringify(items) }], withItems],
    [[{ REF: "1", Owner: "A", ITEMS: [{ Sku: "X" }, { SKU: "Y" }] }], withItems],
    [{ data: { total: 2, orders: [ONE, TWO] } }, ONE_XML + TWO_XML, { list: "data/orders" }],
    [{ data: { orders: ONE } }, ONE_XML, { list: "data/orders" }],
    [[{ no: "1", cust: "A", ref: "other" }], ONE_XML, { from: { ref: "no", owner: "cust" } }],
  ];
  for (const [content, expected, settings] of cases) {
    assert.equal(await servedFrom(f, content, { fields: FIELDS, ...settings }), expected, JSON.stringify(content));
  }
});

Deno.test("JSON that may not be the records, or not all of them, gives 902 with the cause", async () => {
  await using f = await Fixture.start();
  const line = JSON.stringify(ONE);
  const cases = [
    [{ orders: [ONE], cancelled: [TWO] }, /more than one list, orders and cancelled/],
    [{ data: { orders: [ONE] } }, /say so with "list": "data\/orders"/],
    [{ owner: "A", data: { orders: [ONE] } }, /say so with "list": "data\/orders"/],
    [{ data: { total: 3, orders: [ONE] } }, /counts 3 records, but ends after 1/, { list: "data/orders" }],
    [{ data: { orders: [ONE] } }, /no list under data\/order\b/, { list: "data/order" }],
    [{ count: 1, data: { count: 40, orders: [ONE] } }, /counts 40 records/, { list: "data/orders" }],
    [{ count: 40, data: { count: 1, orders: [ONE] } }, /counts 40 records/, { list: "data/orders" }],
    [{ status: 200, data: { status: "error", orders: [] } }, /"status": error/, { list: "data/orders" }],
    [{ owner: "A", orders: [{ ref: "1" }, { ref: "2" }] }, /could be one record, or have the records under orders/],
    [{ ...ONE, value: [] }, /could be one record, or have the records under value/],
    [[ONE, { error: "timeout" }], /record 2 has none of the declared fields: it has error/],
    [[ONE, { ref: "2", Owner: "A", OWNER: "B" }], /"Owner" and "OWNER" could both be owner/],
    [[{ ref: "1", pos: 1, sku: "X" }], /has a sku, but lacks the key/, { rows: { order: "ref", items: "no" } }],
    [{ status: "denied", message: "Sign in", details: [] }, /neither a list of records nor the declared fields/],
    [{ error: "not found", ref: "9" }, /failed: its answer has an "error"/],
    [{ rows: [["1", "A"]], facets: [] }, /record 1 must be an object/],
    [`${line}\n${line}\n{"ref":"3","ow`, /cut short: it ends after record 2/],
    [`${line}\n${line}\n{"ref":3 4}\n`, /not valid JSON in record 3/],
    [`[${line},${line},{"ref":},${line}]`, /not valid JSON in record 3/],
    [`${line}\n{"error":"timeout"}\n`, /record 2 has none of the declared fields/],
    [`${line}\nERROR: timeout\n`, /what follows record 1 is not a JSON object/],
    [JSON.stringify(Array(200).fill({ ref: "a long reference" })).replace(/.{2033}/g, "$&\r\n"), /lines of 2,033/],
    [[{ ref: "1", items: '[{"sku":' }], /items in record 1 must be a list/],
  ];
  for (const [content, cause, settings] of cases) {
    const result = await servedFrom(f, content, { fields: FIELDS, ...settings });
    assert.match(result, /^902 /);
    assert.match(result, cause);
  }
});

Deno.test("items wins over another list of records, and the log says so", async () => {
  await using f = await Fixture.start();
  assert.equal(await servedFrom(f, { items: [ONE], archived: [TWO] }), ONE_XML);
  assert.match((await f.lastRow()).detail, /only the list items was read, though archived has declared fields too/);
});

Deno.test("the log names the declared fields that the source never has, and not those that are null", async () => {
  await using f = await Fixture.start();
  await servedFrom(f, [{ ref: "1", status: null, items: [{ code: "X" }] }], { fields: FIELDS });
  assert.equal((await f.lastRow()).detail, "1 returned, 0 withheld; never in the source: owner, items/sku; no filter");
});
