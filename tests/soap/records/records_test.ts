// The methods of a module, as a client sees them.
import assert from "node:assert/strict";
import { parseXml } from "@rgrove/parse-xml";
import { Fixture, ORIGIN } from "../../support/fixture.ts";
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
import { envelope, escape, PASSWORD, SOAP_11, SOAP_12, WS_HEADERS } from "../../support/soap.ts";

Deno.test("a reply has the declared fields in the declared order, without nulls, and with every digit", async () => {
  await using f = await Fixture.start();
  const fields = {
    id: "int",
    price: "decimal",
    note: "string",
    paid: "boolean",
    to: { town: "string" },
    tag: ["string"],
  };
  declareOrders(f, { fields });
  save(
    f.folder.path,
    "orders.json",
    `[{"tag": ["a", null, 12345678901234567890], "secret": "x", "to": {"town": "Hull", "secret": "x"}, "paid": false,
       "note": "", "price": 1234567890.12345678900, "id": 9007199254740993},
      {"id": 0, "price": null, "to": null, "tag": []}]`,
  );
  for (const version of [SOAP_11, SOAP_12]) {
    const reply = await f.soap(callOf("getOrder", {}, "BOB", version));
    assert.equal(
      recordsIn(reply),
      "<order><id>9007199254740993</id><price>1234567890.12345678900</price><note></note><paid>false</paid>" +
        "<to><town>Hull</town></to><tag>a</tag><tag>12345678901234567890</tag></order><order><id>0</id></order>",
    );
    assert.deepEqual([reply.code, reply.field("record_count")], [0, "2"]);
    assert(reply.xml.includes(`xmlns:soap="${version}"`));
    assert.partialDeepStrictEqual(await f.lastRow(), { responseId: reply.id, event: "getOrder", caller: "BOB" });
  }
});

Deno.test("text stays text, and what XML cannot hold becomes U+FFFD", async () => {
  await using f = await Fixture.start();
  declareOrders(f);
  const kept = "</ref><owner>]]> &amp; $& \r\n\té😀";
  save(f.folder.path, "orders.json", [{ ref: `${kept}\0\x1b\ud800\uffff` }]);
  const { xml, headers } = await f.soap(callOf("getOrder"));
  const order = parseXml(xml).root.children[0].children[0].children[1];
  assert.deepEqual(order.children.map(({ name, text }) => [name, text]), [["ref", kept + "\ufffd".repeat(4)]]);
  assert.equal(headers.get("content-length"), String(new TextEncoder().encode(xml).length));
});

Deno.test("a request's fields are optional, and compare the record's own", async () => {
  await using f = await Fixture.start();
  useModule(f, EXAMPLE_MODULE);
  const cases = [
    [{ order_ref: "", date_from: " " }, "SO-1001 SO-1002 SO-1003 SO-1004 SO-1005"],
    [{ order_ref: " SO-1002 " }, "SO-1002"],
    [{ date_from: "2030-03-05" }, "SO-1004 SO-1005"],
    [{ date_to: "2030-03-05", status: "PLANNED" }, "SO-1004"],
    [{ order_ref: "SO-100" }, ""],
  ];
  for (const [fields, expected] of cases) {
    const reply = await f.soap(callOf("getOrder", fields));
    const refs = textsOf(reply, "order_ref");
    assert.deepEqual([reply.code, refs.join(" "), reply.field("record_count")], [0, expected, String(refs.length)]);
  }
});

Deno.test("a request is read in every form that getKey's is", async () => {
  await using f = await Fixture.start();
  useModule(f, EXAMPLE_MODULE);
  const ref = "<order_ref>SO-1002</order_ref>";
  const requests = [
    envelope("<GET_ORDER><OrderRef>SO-1002</OrderRef></GET_ORDER>"),
    envelope(`<getOrder xmlns="urn:other"><request>${ref}</request></getOrder>`),
    envelope(`<getOrder><p href="#1"/></getOrder><multiRef id="1">${ref}</multiRef>`),
    envelope("<getOrder><param0><item><key>order_ref</key><value>SO-1002</value></item></param0></getOrder>"),
    envelope(`<getOrder>${ref}<date_to nil="true"/></getOrder>`, WS_HEADERS.addressing + WS_HEADERS.security, SOAP_12),
  ];
  for (const request of requests) {
    assert.deepEqual(textsOf(await f.soap(request, {}, "/soap/getOrder"), "order_ref"), ["SO-1002"], request);
  }
  assert.match((await f.soap(callOf("getOrders"))).fault, /the methods are getInfo, getKey, getTrip and getOrder/);
});

Deno.test("a value that is not of its type gives 208, once the caller is known", async () => {
  await using f = await Fixture.start();
  useModule(f, EXAMPLE_MODULE);
  const cases = [
    [208, "date_from is not a valid date", { date_from: "04/03/2030" }, "ERP"],
    [208, "Send fields by name, not by position", { param0: "SO-1002" }, "ERP"],
    [101, "Wrong username or password", { date_from: "04/03/2030" }, "GONE"],
  ];
  for (const [code, description, fields, caller] of cases) {
    const reply = await f.soap(callOf("getOrder", fields, caller));
    assert.deepEqual([reply.status, reply.code, reply.field("response_code_desc")], [200, code, description]);
    assert.equal(recordsIn(reply), "");
  }
});

Deno.test("99,999 records are sent, and one more gives 207; those withheld do not count", async () => {
  await using f = await Fixture.start();
  await restrictCaller(f.portal, { owner: ["A"] });
  declareOrders(f, {}, { sourceMs: 600_000 });
  save(f.folder.path, "orders.json", [...Array(99_999).fill({ owner: "A" }), { owner: "B" }]);
  const most = await f.soap(callOf("getOrder", {}, "LIMITED"));
  assert.deepEqual([most.field("record_count"), textsOf(most, "owner").length], ["99999", 99_999]);
  const more = await f.soap(callOf("getOrder"));
  assert.deepEqual([more.code, more.field("record_count"), recordsIn(more)], [207, "0", ""]);
});

Deno.test("a failed source is the server's fault, and shows in the metrics and the overview", async () => {
  await using f = await Fixture.start({ metricsToken: "token" });
  declareOrders(f);
  assert.equal((await f.soap(callOf("getOrder"))).field("faultcode"), "soap:Server");
  assert.equal((await f.soap(callOf("getOrder", {}, "ERP", SOAP_12))).field("Value"), "soap:Receiver");
  const metrics = await (await f.get("/metrics", { authorization: "Bearer token" })).text();
  assert.match(metrics, /portal_soap_calls_total{method="getOrder",code="902"} 2/);
  assert.match(await (await f.get("/admin", await f.passwordSession())).text(), /The source of the records failed/);
});

Deno.test("a reply holds its call's permit until it is read, given up or stalled", async () => {
  await using f = await Fixture.start();
  save(f.folder.path, "orders.json", Array(5000).fill({ ref: "1" }));
  const start = () =>
    f.app.fetch(new Request(`${ORIGIN}/soap`, { method: "POST", body: callOf("getOrder") }), { address: "192.0.2.1" });
  const codeOfAnother = async () => (await f.soap(callOf("getOrder"))).code;

  declareOrders(f, {}, { callsAtOnce: 1, waitMs: 10 });
  for (const finish of [(response) => response.text(), (response) => response.body.cancel()]) {
    const response = await start();
    assert.equal(await codeOfAnother(), 901);
    await finish(response);
    assert.equal(await codeOfAnother(), 0);
  }

  declareOrders(f, {}, { callsAtOnce: 1, stallMs: 50 });
  const stalled = await start();
  const next = await start();
  assert.equal(next.status, 200);
  await next.body.cancel().catch(() => "it has stalled too");
  await assert.rejects(stalled.text(), /took nothing of its reply/);
});

Deno.test("the WSDL gains each method, fully typed, and loses nothing", async () => {
  await using f = await Fixture.start({ datestamp: "legacy" });
  const wsdl = async (query = "wsdl") => await (await f.get(`/soap?${query}`)).text();
  const before = await wsdl();
  useModule(f, EXAMPLE_MODULE);
  const after = await wsdl();
  parseXml(after);

  const lines = after.split("\n").values();
  for (const line of before.split("\n")) assert(lines.some((other) => other === line), line);
  assert.equal(after.match(/<wsdl:operation name="getTrip">/g).length, 3);
  assert.equal((await wsdl("wsdl=soap11")).match(/<wsdl:operation name="getTrip">/g).length, 2);
  assert.match(after, /name="trip" type="tns:GetTripTrip" minOccurs="0" maxOccurs="unbounded"/);
  assert.match(after, /name="planned_arrival" type="xs:dateTime" minOccurs="0"\/>/);
});

Deno.test("the page for people has a request for each method, which works as it stands", async () => {
  await using f = await Fixture.start();
  useModule(f, EXAMPLE_MODULE);
  const html = await (await f.get("/soap")).text();
  const requests = html.match(/&lt;soap:Envelope[^]*?Envelope&gt;/g).map((text) =>
    parseXml(`<a>${text}</a>`).root.text
  );
  const counts = [];
  for (const request of requests) {
    const filled = request.replace("ACCOUNT", "ERP").replace("PASSWORD", escape(PASSWORD)).replace("USER", "ANN");
    counts.push((await f.soap(filled)).field("record_count"));
  }
  assert.deepEqual(counts, ["1", "3", "5"]);
});
