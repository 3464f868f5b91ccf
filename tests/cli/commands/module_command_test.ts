import assert from "node:assert/strict";
import { openPortal } from "../../../src/core/portal.ts";
import { Cli } from "../../support/cli.ts";
import { databaseOf } from "../../support/database.ts";
import { cp1252 } from "../../support/encodings.ts";
import { httpSource, restrictCaller, save } from "../../support/records.ts";
import { sampleFolder } from "../../support/samples.ts";

/** A data folder whose account LIMITED may see ACME and BETA. */
async function start() {
  const data = await sampleFolder();
  {
    await using portal = await openPortal(data.path, { database: databaseOf(data.path) });
    await restrictCaller(portal, { owner: ["ACME", "BETA"] });
  }
  const cli = new Cli(data.path);
  const saveOld = (name, content) => {
    const path = save(data.path, name, content);
    Deno.utimeSync(path, 0, 0);
    return path;
  };
  const check = async (getOrder, ...args) => {
    const { code, stdout } = await cli.run(["module", "check", saveOld("m.json", { getOrder }), "--json", ...args]);
    return { code, ...JSON.parse(stdout) };
  };
  return Object.assign(data, { cli, saveOld, check });
}

const fields = { ref: "string", owner: "string" };

Deno.test("module init drafts a module for a join, which module check then passes", async () => {
  using t = await start();
  const csv = "ORDER NO;OWNER;Post code;Due (day);Weight;LINE_NO;QTY;UNIT\n" +
    "7;ACME;01067;13.03.2030;1,5;1;12;EA\n8;Café;80331;01.03.2030;2;;;\n7;ACME;01067;13.03.2030;1,5;2;3;EA\n";
  const source = t.saveOld("export.csv", cp1252(csv));
  await t.cli.fails(["module", "init", source], 1, /not UTF-8.*--encoding windows-1252/);

  const draft = await t.cli.ok(["module", "init", source, "--encoding", "windows-1252"]);
  assert.deepEqual(JSON.parse(draft).getOrder, {
    source,
    encoding: "windows-1252",
    rows: { order: "order_no", line: "line_no" },
    from: { due_day: "Due (day)" },
    date_format: "dd.MM.yyyy",
    decimal_mark: ",",
    request: { order_no: "order_no", date_from: ">= due_day", date_to: "<= due_day" },
    strict: true,
    record: "order",
    fields: {
      order_no: "int",
      owner: "string",
      post_code: "string",
      due_day: "date",
      weight: "decimal",
      line: [{ line_no: "int", qty: "int", unit: "string" }],
    },
  });
  const report = await t.cli.ok(["module", "check", t.saveOld("module.json", draft), "--as", "limited"]);
  assert.match(report, /2 records in the source: 1 returned, 1 withheld\n {2}<order>\n {4}<order_no>7</);
});

Deno.test("module init finds a URL's list, sends no hints, and does not guess day and month", async () => {
  using t = await start();
  const orders = [{ ref: "1", day: "03/04/2030", at: "2030-03-04T08:30:00Z", paid: true, stop: '[{"kg":1.5}]' }];
  await using source = await httpSource((_, response) => response.end(JSON.stringify({ data: { orders } })));
  const { stdout, stderr } = await t.cli.run(["module", "init", `${source.url}/deliveries`]);
  const { hints, list, date_format, fields } = JSON.parse(stdout).getDelivery;
  assert.deepEqual([hints, list, date_format], [{}, "data/orders", undefined]);
  assert.deepEqual(fields, { ref: "int", day: "string", at: "dateTime", paid: "boolean", stop: [{ kg: "decimal" }] });
  assert.match(stderr, /could be dd\/MM\/yyyy or MM\/dd\/yyyy[^]*no field is named owner/);
});

Deno.test("module init takes an order with its lines for one record, and does not guess at thousands", async () => {
  using t = await start();
  const init = async (name, content) => {
    const { stdout, stderr } = await t.cli.run(["module", "init", t.saveOld(name, content)]);
    return { fields: JSON.parse(stdout).getOrder.fields, stderr };
  };
  const order = { order_ref: "A", lines: [{ no: 1, sku: "X", qty: 2 }] };
  const fields = { order_ref: "string", lines: [{ no: "int", sku: "string", qty: "int" }] };
  const line = `${JSON.stringify(order)}\n`;
  for (const content of [line, line + line.replace("A", "B"), { request_id: "x", orders: [order] }]) {
    assert.deepEqual((await init("orders.json", content)).fields, fields);
  }

  const numbers = await init("orders.csv", "ref;kg;km\nA;1.234;1,234\nB;950;950\n");
  assert.deepEqual(numbers.fields, { ref: "string", kg: "decimal", km: "string" });
  assert.match(numbers.stderr, /1\.234 is read as a fraction/);
});

Deno.test("module check names every value that does not fit, and each field that never occurs", async () => {
  using t = await start();
  const source = t.saveOld("orders.csv", "ref,kg\n1,x\n2,5\n3,y\n");
  const getOrder = { source, record: "order", fields: { ...fields, kg: "int" }, request: { kg: ">= kg" } };
  const { code, problems, warnings } = await t.check(getOrder);
  assert.deepEqual([code, warnings], [1, ["never in the source: owner"]]);
  assert.deepEqual(problems.map((problem) => /kg in line \d/.exec(problem)[0]), ["kg in line 2", "kg in line 4"]);

  t.saveOld("orders.csv", "ref,kg\n1,4\n2,5\n");
  assert.partialDeepStrictEqual(await t.check(getOrder, "--request", "kg=5"), {
    code: 0,
    records: 2,
    returned: 1,
    first_record: "<order><ref>2</ref><kg>5</kg></order>",
  });
  assert.match((await t.check(getOrder, "--as", "LIMITED")).problems[0], /selected by owner, which the source never/);
  assert.match((await t.check(getOrder, "--request", "kg=x")).problems[0], /kg must be a whole number/);
  await t.cli.fails(
    ["module", "check", `${t.path}/m.json`, "--request", "gk=5"],
    1,
    /request field "gk": they have kg/,
  );
});

Deno.test("module check names the records that hints would lose", async () => {
  using t = await start();
  const orders = [{ ref: "SO-1", owner: "ACME" }, { ref: "SO-2", owner: "BETA" }];
  // Like Django REST Framework, it keeps only the last value of a parameter.
  await using source = await httpSource(({ url }, response) => {
    const owner = new URL(url, source.url).searchParams.getAll("owner").at(-1);
    response.end(JSON.stringify(orders.filter((order) => !owner || order.owner === owner)));
  });
  const getOrder = { source: source.url, record: "order", fields };
  for (const args of [["--as", "LIMITED"], []]) {
    const { code, problems } = await t.check(getOrder, ...args);
    assert.equal(code, 1);
    assert.match(problems[0], /restricted to owner=ACME,BETA, the source loses or changes 1 of 2 records \(SO-1\)/);
  }
  assert.partialDeepStrictEqual(await t.check({ ...getOrder, hints: {} }, "--as", "LIMITED"), { code: 0, returned: 2 });
});

Deno.test("module check points out what a caller shares with other owners", async () => {
  using t = await start();
  const stop = (...owners) => ({ load: owners.map((owner) => ({ owner })), pallet: [{ sscc: "1" }] });
  const source = t.saveOld("trips.json", [{ stop: [stop("ACME", "GAMA"), stop("ACME", "BETA"), stop("GAMA")] }]);
  const fields = { stop: [{ load: [{ owner: "string" }], pallet: [{ sscc: "string" }] }] };
  const { code, warnings } = await t.check({ source, record: "trip", fields }, "--as", "LIMITED");
  assert.equal(code, 0);
  assert.deepEqual(warnings, [
    "stop is shared by more than one owner in 1 case, and each of them gets its pallet. " +
    "Give pallet a field owner, if each belongs to one",
  ]);
});

Deno.test("module check warns of two fields that read one column of flat rows", async () => {
  using t = await start();
  const source = t.saveOld("orders.csv", "ref,status,no\n1,OPEN,1\n");
  const fields = { ref: "string", status: "string", line: [{ no: "int", status: "string" }] };
  const { warnings } = await t.check({ source, record: "order", rows: { order: "ref", line: "no" }, fields });
  assert.match(warnings.join(), /^status and line\/status read the same column/);
});
