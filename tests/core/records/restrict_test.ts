// Restrictions, from a source's JSON to a reply's XML.
import assert from "node:assert/strict";
import { seededRandom } from "../../support/damage.ts";
import { Fixture } from "../../support/fixture.ts";
import {
  callOf,
  declareOrders,
  EXAMPLE_MODULE,
  recordsIn,
  restrictCaller,
  save,
  textsOf,
  useModule,
} from "../../support/records.ts";
import { rounds } from "../../stress/scale.ts";

Deno.test("a shared trip shows just the caller's orders and their stops, with its vehicle", async () => {
  await using f = await Fixture.start();
  useModule(f, EXAMPLE_MODULE);
  const cases = [
    [{ owner: ["ACME"] }, "T-501 T-502 T-503", "Hull Reading Plymouth", "SO-1001 SO-1004 SO-1005"],
    [{ owner: ["BETA"] }, "T-501", "Hull York", "SO-1002 SO-1003"],
    [{ owner: ["ACME"], warehouse: ["NORTH", "WEST"] }, "T-501 T-503", "Hull Plymouth", "SO-1001 SO-1005"],
    [{ owner: ["BETA"], warehouse: ["SOUTH"] }, "", "", ""],
  ];
  for (const [restrictions, ...expected] of cases) {
    await restrictCaller(f.portal, restrictions);
    const reply = await f.soap(callOf("getTrip", {}, "LIMITED"));
    assert.deepEqual(["trip_ref", "town", "order_ref"].map((name) => textsOf(reply, name).join(" ")), expected);
    const count = textsOf(reply, "trip_ref").length;
    assert.equal(reply.field("record_count"), String(count));
    assert.equal(reply.field("registration"), count > 0 ? "TRUCK 1" : undefined);
    assert.equal((await f.lastRow()).detail, `${count} returned, ${3 - count} withheld; no filter`);
  }
});

Deno.test("only the very value is allowed, apart from the padding at its end", async () => {
  await using f = await Fixture.start();
  await restrictCaller(f.portal, { owner: ["ACME"] });
  declareOrders(f);
  const owners = [undefined, null, "", "acme", " ACME", "ACME\t", "ACME   ", "ACME,BETA", "ACM", "*", "ACME"];
  save(f.folder.path, "orders.json", [...owners.map((owner) => ({ ref: "1", owner })), {
    ref: "2",
    owner: "BETA",
    OWNER: "ACME",
  }]);
  const reply = await f.soap(callOf("getOrder", {}, "LIMITED"));
  assert.deepEqual(textsOf(reply, "owner"), ["ACME   ", "ACME"]);
});

Deno.test("a field counts for a kind in any word style, and also if the kind is listed as unrestricted", async () => {
  await using f = await Fixture.start();
  await restrictCaller(f.portal, { cost_center: ["7"] });
  declareOrders(f, { fields: { CostCenter: "int" }, unrestricted: ["cost_center"] });
  save(f.folder.path, "orders.json", [{ CostCenter: 7 }, { CostCenter: 70 }]);
  assert.deepEqual(textsOf(await f.soap(callOf("getOrder", {}, "LIMITED")), "CostCenter"), ["7"]);
});

Deno.test("a kind that is declared nowhere gives no records, and the log says why", async () => {
  await using f = await Fixture.start();
  await restrictCaller(f.portal, { owner: ["ACME"], depot: ["N"] });
  save(f.folder.path, "orders.json", [{ ref: "1", owner: "ACME", depot: "N" }, { ref: "2", owner: "BETA" }]);

  declareOrders(f);
  const reply = await f.soap(callOf("getOrder", {}, "LIMITED"));
  assert.deepEqual([reply.code, reply.field("record_count"), recordsIn(reply)], [0, "0", ""]);
  assert.match((await f.lastRow()).detail, /restricted by depot, which getOrder neither declares/);

  declareOrders(f, { unrestricted: ["Depot"] });
  assert.deepEqual(textsOf(await f.soap(callOf("getOrder", {}, "LIMITED")), "ref"), ["1"]);
});

// The rules once more, as the manual words them and sharing no code with the service: list every element, and strike
// out those that break a rule until none does.

/** This element and all within it. Each knows the elements `around` it. */
function elementsOf(json, fields, around = []) {
  const element = { json, fields, around };
  const within = Object.entries(fields).flatMap(([name, declared]) => {
    const [inner] = [declared].flat();
    if (typeof inner === "string") return [];
    return [json[name] ?? []].flat().flatMap((child) => elementsOf(child, inner, [...around, element]));
  });
  return [element, ...within];
}

function declaresAnywhere(fields, kind) {
  return JSON.stringify(fields).includes(`"${kind}":`);
}

/** The JSON objects of a record that the caller may see. */
function naivelyVisible(record, fields, unrestricted, restrictions) {
  const left = new Set(elementsOf(record, fields));
  const breaksARule = (element, kind) => {
    if (!declaresAnywhere(fields, kind)) return !unrestricted.includes(kind);
    if (kind in element.fields) {
      const values = [element.json[kind] ?? []].flat();
      return values.length === 0 || values.some((value) => !restrictions[kind].includes(value));
    }
    if (!declaresAnywhere(element.fields, kind)) return false;
    const declaring = [...left].filter((other) => kind in other.fields);
    return !declaring.some((other) => other.around.includes(element) || element.around.includes(other));
  };
  const mustGo = (element) =>
    element.around.some((outer) => !left.has(outer)) ||
    Object.keys(restrictions).some((kind) => breaksARule(element, kind));
  for (let element; (element = [...left].find(mustGo));) left.delete(element);
  return new Set([...left].map(({ json }) => json));
}

function xmlOf(name, json, declared, visible) {
  if (Array.isArray(json)) return json.map((item) => xmlOf(name, item, declared[0], visible)).join("");
  if (json === null || json === undefined) return "";
  if (typeof declared === "string") return `<${name}>${json}</${name}>`;
  if (!visible.has(json)) return "";
  const content = Object.entries(declared).map(([field, inner]) => xmlOf(field, json[field], inner, visible));
  return `<${name}>${content.join("")}</${name}>`;
}

const KINDS = ["owner", "depot", "region"];
const VALUES = ["A", "B", "C"];

/** A module, records for it, a caller and a request. Every element has an `id` of its own. */
function randomCase(random) {
  const any = (choices) => choices[random(choices.length)];
  const some = (choices, inTen) => choices.filter(() => random(10) < inTen);
  const several = (make) => Array.from({ length: random(4) }, make);
  let lastId = 0;

  const shape = (depth) => {
    const kinds = some(KINDS, 3).map((kind) => [kind, random(8) ? "string" : ["string"]]);
    const parts = some(["a", "b"], depth < 4 ? 6 : 0).map((name) => {
      const inner = shape(depth + 1);
      return [name, random(3) ? [inner] : inner];
    });
    return Object.fromEntries(random(2) ? [["id", "int"], ...kinds, ...parts] : [...parts, ...kinds, ["id", "int"]]);
  };
  const value = (declared) => {
    if (declared === "int") return ++lastId;
    if (random(12) === 0) return any([null, undefined]);
    if (Array.isArray(declared)) return several(() => value(declared[0])).filter(Boolean);
    return declared === "string" ? any(VALUES) : element(declared);
  };
  // An owner that is not declared must neither be sent nor count.
  const element = (fields) => ({
    owner: any(VALUES),
    ...Object.fromEntries(Object.entries(fields).map(([name, declared]) => [name, value(declared)])),
  });

  const fields = shape(1);
  const records = Array.from({ length: 6 }, () => element(fields));
  const comparable = KINDS.filter((kind) => fields[kind] === "string");
  return {
    settings: {
      fields,
      request: { from: ">= id", ...Object.fromEntries(comparable.map((kind) => [kind, kind])) },
      unrestricted: some(KINDS, 7),
    },
    records,
    restrictions: Object.fromEntries(some(KINDS, 5).map((kind) => [kind, [any(VALUES), any(VALUES)]])),
    request: Object.fromEntries([["from", String(any(records).id)], ...KINDS.map((kind) => [kind, any(VALUES)])]
      .filter(() => random(5) === 0)),
  };
}

Deno.test("for any module, records, caller and request, the reply is what the rules say and no more", async () => {
  await using f = await Fixture.start();
  const random = seededRandom(1);
  const seen = { whole: 0, cut: 0, withheld: 0 };
  for (let round = 0; round < rounds(600); round++) {
    const { settings, records, restrictions, request } = randomCase(random);
    const { fields, unrestricted } = settings;
    save(f.folder.path, "orders.json", records);
    declareOrders(f, settings);
    await restrictCaller(f.portal, restrictions);
    const reply = await f.soap(callOf("getOrder", request, "LIMITED"));
    const context = JSON.stringify({ round, settings, restrictions, request, records });

    const conditions = Object.entries(request).filter(([name]) => name in settings.request);
    const wanted = records.filter((record) =>
      conditions.every(([name, value]) => name === "from" ? record.id >= Number(value) : record[name] === value)
    );
    const expected = wanted.map((record) => {
      const visible = naivelyVisible(record, fields, unrestricted, restrictions);
      seen[visible.size === 0 ? "withheld" : visible.size < elementsOf(record, fields).length ? "cut" : "whole"]++;
      return xmlOf("order", record, fields, visible);
    }).filter(Boolean);
    assert.equal(recordsIn(reply), expected.join(""), context);
    assert.equal(reply.field("record_count"), String(expected.length), context);

    // Whatever both statements make of the rules, nothing is sent from within an element that is someone else's.
    const isForeign = ({ json, fields }) =>
      Object.entries(restrictions).some(([kind, allowed]) =>
        kind in fields && [json[kind]].flat().some((value) => !allowed.includes(value))
      );
    const sent = new Set(textsOf(reply, "id").map(Number));
    for (const element of records.flatMap((record) => elementsOf(record, fields))) {
      if ([element, ...element.around].some(isForeign)) assert(!sent.has(element.json.id), context);
    }
  }
  assert(Object.values(seen).every((count) => count > rounds(300)), `the cases are one-sided: ${JSON.stringify(seen)}`);
});
