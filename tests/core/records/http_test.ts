import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { setUser } from "../../../src/core/accounts/users.ts";
import { cp1252 } from "../../support/encodings.ts";
import { Fixture, OPERATOR } from "../../support/fixture.ts";
import { until } from "../../support/process.ts";
import { callOf, declareOrders, httpSource, recordsIn, restrictCaller, textsOf } from "../../support/records.ts";
import { credentials, envelope } from "../../support/soap.ts";

const getOrder = (f, fields?, caller?) => f.soap(callOf("getOrder", fields, caller));
const send = (response, json, headers = {}, status = 200) =>
  response.writeHead(status, headers).end(JSON.stringify(json));
const ONE = [{ ref: "1", owner: "ACME" }];

Deno.test("a source gets the request and the restrictions as hints, and is not trusted to heed them", async () => {
  await using f = await Fixture.start();
  const orders = [{ ref: "a&b", owner: "ACME" }, { ref: "a&b", owner: "BETA" }, { ref: "c", owner: "ACME" }];
  await using source = await httpSource((_, response) => send(response, orders));
  declareOrders(f, { source: `${source.url}/orders?$top=9`, request: { order_ref: "ref", unused: "owner" } });
  await restrictCaller(f.portal, { owner: ["ACME", "R & D"] });

  const reply = await getOrder(f, { orderRef: "a&b", other: "x" }, "LIMITED");
  assert.equal(recordsIn(reply), "<order><ref>a&amp;b</ref><owner>ACME</owner></order>");
  assert.deepEqual(source.asked, ["/orders?$top=9&owner=ACME&owner=R%20%26%20D&order_ref=a%26b"]);
  assert.equal((await f.lastRow()).detail, "1 returned, 1 withheld; filter: order_ref=a&b; ignored fields: other");

  assert.equal((await getOrder(f, {}, "GONE")).code, 101);
  assert.equal(source.asked.length, 1);
});

Deno.test("with hints, only those that are named are sent, and none that would lose records", async () => {
  await using f = await Fixture.start();
  await using source = await httpSource((_, response) => send(response, ONE));
  await restrictCaller(f.portal, { owner: ["ACME", "BETA"] });
  const fields = { ref: "string", owner: "string", due: "dateTime" };
  const request = { ref: "ref", on: "due", until: "<= due" };
  const cases = [
    [{}, "<ref>1</ref>", "/"],
    [{ owner: "cust", ref: "filter[no]" }, "<ref>1</ref>", "/?cust=ACME&cust=BETA&filter%5Bno%5D=1"],
    [{ ref: "no" }, "<ref>1</ref><ref>2</ref>", "/"],
    [{ on: "on", until: "to" }, "<on>2030-03-04</on><until>2030-03-04</until>", "/?to=2030-03-04T23%3A59%3A59.9999999"],
  ];
  for (const [hints, content, asked] of cases) {
    declareOrders(f, { source: source.url, fields, request, hints });
    assert.equal((await f.soap(envelope(`<getOrder>${content}</getOrder>`, credentials("LIMITED")))).code, 0);
    assert.equal(source.asked.at(-1), asked);
  }
});

Deno.test("if a source refuses our parameters, the log names them", async () => {
  await using f = await Fixture.start();
  await using source = await httpSource(({ url }, response) => send(response, ONE, {}, url === "/" ? 200 : 400));
  await restrictCaller(f.portal, { owner: ["ACME"] });
  declareOrders(f, { source: source.url, request: { order_ref: "ref" } });
  assert.equal((await getOrder(f, { order_ref: "1" }, "LIMITED")).code, 902);
  assert.match(
    (await f.lastRow()).detail,
    /HTTP 400: we added the parameters owner, order_ref; "hints": {} sends none/,
  );
});

Deno.test("an answer that may be cut is served with a note in the log, and a whole one without", async () => {
  await using f = await Fixture.start();
  const cases = [
    [ONE, { "content-range": "0-0/*" }, /may be cut.*Prefer: count=exact/],
    [{ items: ONE, limit: 1 }, {}, /may be cut: it has as many records as its limit/],
    [ONE, { "content-range": "0-0/1" }],
    [{ items: ONE, limit: 1, hasMore: false, count: 1 }, {}],
    [{ items: ONE, success: true, errors: [], error: 0, truncated: 0, status: 200 }, {}],
    [ONE, { link: "</?page=1>; rel=last" }],
    [{ items: ONE, meta: { has_more: false, after_cursor: "x" } }, {}],
    [{ items: ONE, total: 1, cursor: "x" }, {}],
  ];
  for (const [json, headers, note = /^1 returned, 0 withheld; no filter$/] of cases) {
    await using source = await httpSource((_, response) => send(response, json, headers));
    declareOrders(f, { source: source.url });
    assert.equal((await getOrder(f)).code, 0);
    assert.match((await f.lastRow()).detail, note);
  }
});

Deno.test("an answer may be CSV or JSON Lines", async () => {
  await using f = await Fixture.start();
  const answers = [["text/csv", "REF;OWNER\n1;A\n2;B\n"], ["application/x-ndjson", '{"ref":1}\n{"ref":2}\n']];
  for (const [type, text] of answers) {
    await using source = await httpSource((_, response) => response.writeHead(200, { "content-type": type }).end(text));
    declareOrders(f, { source: source.url });
    assert.deepEqual(textsOf(await getOrder(f), "ref"), ["1", "2"]);
  }
});

Deno.test("further pages are followed", async (t) => {
  await using f = await Fixture.start();
  /** Each gives a page's JSON and headers. `next` is the path of the following page, if there is one. */
  const styles = {
    "Link": (items, next, origin) => [items, { link: next ? `<${origin}${next}>; rel="next"` : "</>; rel=first" }],
    "Link, among others": (items, next) => [items, {
      link: [
        '</a,b>; title="x, </c>; rel=next"; rel=prev; rel=next',
        ...next ? [`<${next}>; REL="last Next"`] : [],
      ],
    }],
    "ORDS": (items, next, origin) => [{
      items,
      hasMore: Boolean(next),
      count: items.length,
      links: [{ rel: "self", href: origin }, ...next ? [{ rel: "next", href: origin + next }] : []],
    }],
    "ORDS, older": (items, next, origin) => [{ next: next && { $ref: origin + next }, items }],
    "OData 4.0": (value, next, origin) => [{ "@odata.count": 2, value, "@odata.nextLink": next && origin + next }],
    "OData 4.01, relative to its context": (value, next) => [{
      "@context": "/pages/$metadata#Orders",
      value,
      "@nextLink": next?.replace("/pages/", ""),
    }],
    "Django REST Framework": (results, next, origin) => [{ count: 2, next: next ? origin + next : null, results }],
    "a last link on the last page": (data, next) => [{ data, links: { next, last: "/pages/3" } }],
    "Link, with anchors": (items, next) => [items, {
      link: [
        '</x>; rel=next; anchor="/customers"',
        '</y>; anchor="#a"; rel=next',
        ...next ? [`<${next}>; rel=next; anchor=""`] : [],
      ],
    }],
    "a link beside the list": (items, next) => [{ items, paging: { next, total_pages: 3 } }],
  };
  // A page in the middle may be empty.
  const pages = {
    "/orders": [[{ ref: "1" }], "/pages/2"],
    "/pages/2": [[], "/pages/3"],
    "/pages/3": [[{ ref: "2" }], undefined],
  };
  for (const [name, style] of Object.entries(styles)) {
    await t.step(name, async () => {
      await using source = await httpSource(({ url }, response) =>
        url in pages ? send(response, ...style(...pages[url], source.url)) : send(response, {}, {}, 404)
      );
      declareOrders(f, { source: `${source.url}/orders` });
      assert.deepEqual(textsOf(await getOrder(f), "ref"), ["1", "2"], (await f.lastRow()).detail);
      assert.deepEqual(source.asked, Object.keys(pages));
    });
  }
});

Deno.test("an answer may be compressed, in a labelled code page, and behind a redirect", async () => {
  await using f = await Fixture.start();
  await using source = await httpSource(({ url }, response) => {
    if (url === "/") return response.writeHead(302, { location: "/moved" }).end();
    const headers = { "content-encoding": "gzip", "content-type": "application/json;charset=ISO-8859-1" };
    response.writeHead(200, headers).end(gzipSync(cp1252('[{"ref":"é"}]')));
  });
  declareOrders(f, { source: source.url });
  assert.deepEqual(textsOf(await getOrder(f), "ref"), ["é"]);
});

Deno.test("a source that fails, or sends only a part, gives 902 and no record", async () => {
  await using f = await Fixture.start();
  const toPage = (number) => ({ link: `</?page=${number}>; rel=next` });
  const cases = [
    [/answered with HTTP 500/, (response) => send(response, ONE, {}, 500)],
    [
      /answered with HTTP 404/,
      (response, page) => page === 1 ? send(response, ONE, toPage(2)) : send(response, [], {}, 404),
    ],
    [/only a part.*HTTP 206/, (response) => send(response, ONE, {}, 206)],
    [/did not send a JSON list/, (response) => response.end("<html>Please sign in</html>")],
    [/"error" beside the records/, (response) => send(response, { items: [], error: "timeout" })],
    [/cannot be reached/, (response) => response.destroy()],
    [/was cut short/, (response) => response.end('[{"ref":"1"},')],
    [/was cut short|cannot be reached/, (response) => response.write(JSON.stringify(ONE), () => response.destroy())],
    [/"hasMore", but no link/, (response) => send(response, { items: ONE, hasMore: true })],
    [/"next_cursor", but no link/, (response) => send(response, { items: ONE, meta: { next_cursor: "x" } })],
    [/"next", but no link/, (response) => send(response, { items: ONE, next: "dG9rZW4" })],
    [/"cursor", but no link/, (response) => send(response, { items: ONE, cursor: "x" })],
    [/"after_cursor", but no link/, (response) => send(response, { items: ONE, meta: { after_cursor: "x" } })],
    [/"next_cursor"/, (response) => send(response, { items: ONE, response_metadata: { next_cursor: "x" } })],
    [/"LastEvaluatedKey"/, (response) => send(response, { Items: ONE, LastEvaluatedKey: { ref: "1" } })],
    [/"status" says that it is not complete/, (response) => send(response, { items: ONE, status: "partial" })],
    [/counts 40 records/, (response) => send(response, { items: ONE, total: { value: 40, relation: "eq" } })],
    [/counts 40 records/, (response) => send(response, ONE, { "x-pagination": '{"TotalCount":40}' })],
    [/list line goes on/, (response) => send(response, [{ ref: "1", line: [1], "line@odata.count": 5 }])],
    [/counts 2 pages/, (response) => send(response, { items: ONE, totalPages: 2 })],
    [/counts 2 records, but ends after 1/, (response) => send(response, { "@odata.count": 2, value: ONE })],
    [/counts 2 records/, (response) => send(response, ONE, { "x-total-count": "2" })],
    [/counts 40 records, but ends after 1/, (response) => send(response, { count: 40, items: ONE })],
    [/counts 9 records/, (response) => send(response, ONE, { "content-range": "0-0/9" })],
    [/"truncated"/, (response) => send(response, { truncated: true, rows: ONE })],
    [/"exceededTransferLimit"/, (response) => send(response, { features: ONE, exceededTransferLimit: true })],
    [
      /"warning" says that it is not complete/,
      (response) => send(response, { data: ONE, warning: "Result truncated" }),
    ],
    [/counts 7 records/, (response) => send(response, { data: ONE, totalRecordCount: 7 })],
    [/"done"/, (response) => send(response, { done: false, records: ONE })],
    [/failed: its answer has "success": false/, (response) => send(response, { success: false, items: [] })],
    [/failed: its answer has "status": error/, (response) => send(response, { status: "error", data: [] })],
    [/"errors" beside the records/, (response) => send(response, { data: ONE, errors: [{ message: "timeout" }] })],
    [/links to a last page, but not to the next/, (response) => send(response, ONE, { link: "</?page=4>; rel=last" })],
    [/links to a last page/, (response) => send(response, { data: ONE, links: { last: "/?offset=50" } })],
    [
      /total changed from 3 to 2 on page 2/,
      (response, page) => send(response, { count: 4 - page, results: ONE }, page === 1 ? toPage(2) : {}),
    ],
    [
      /disagrees with itself: it counts 1 record, but ends after 2/,
      (response, page) => send(response, { total: 1, items: ONE }, page === 1 ? toPage(2) : {}),
    ],
    [/list line goes on/, (response) => send(response, [{ ref: "1", line: [], "line@odata.nextLink": "more" }])],
    [/links back to one that was read/, (response) => send(response, ONE, toPage(2))],
    [/no end to its pages: there are more than 5/, (response, page) => send(response, ONE, toPage(page + 1))],
    [/redirects more than 5 times/, (response) => response.writeHead(307, { location: "/" }).end()],
    [/larger than 1 MiB/, (response) => {
      response.writeHead(200, { "content-encoding": "gzip" }).end(gzipSync(`[${'{"ref":"1"},'.repeat(100_000)}{}]`));
    }],
  ];
  for (const [cause, answer] of cases) {
    await using source = await httpSource((_, response) => answer(response, source.asked.length));
    const settings = { source: `${source.url}/?token=sEcReT`, fields: { ref: "string", line: ["int"] } };
    declareOrders(f, settings, { pages: 5, sourceBytes: 2 ** 20 });
    const { status, code, xml } = await getOrder(f);
    assert.deepEqual([status, code], [500, 902], String(cause));
    const { detail } = await f.lastRow();
    assert.match(detail, cause);
    assert.doesNotMatch(xml + detail, /sEcReT|<order>/);
  }
  assert.deepEqual(f.printed, []);
});

Deno.test("the time limit holds for silence, for a trickle, and for all pages together", async () => {
  await using f = await Fixture.start();
  const answers = [
    () => {},
    (response) => response.write('[{"ref":"1"},'),
    (response, page) => send(response, ONE, { link: `</${page}>; rel=next` }),
  ];
  for (const answer of answers) {
    await using source = await httpSource((_, response) => answer(response, source.asked.length));
    declareOrders(f, { source: source.url }, { sourceMs: 200, pages: Infinity });
    const { code, fault } = await getOrder(f);
    assert.deepEqual([code, fault], [902, "the source of getOrder took more than 0.2 seconds; the log has more"]);
  }
});

Deno.test("a source's credentials go to each of its pages, and to no other origin", async () => {
  await using f = await Fixture.start();
  await using other = await httpSource((_, response) => send(response, ONE));
  Deno.env.set("PORTAL_TEST_SOURCE_TOKEN", "Bearer sEcReT");
  const escapes = [
    (response) => response.writeHead(302, { location: other.url }).end(),
    (response) => send(response, ONE, { link: `<${other.url.replace("http:", "")}>; rel=next` }),
    (response) => send(response, { items: ONE, links: [{ rel: "next", href: other.url }] }),
    (response) => send(response, { "@odata.context": `${other.url}/$metadata`, value: ONE, "@odata.nextLink": "2" }),
  ];
  for (const escape of escapes) {
    const received = [];
    await using source = await httpSource(({ url, headers }, response) => {
      received.push(headers.authorization);
      url === "/" ? send(response, ONE, { link: "</2>; rel=next" }) : escape(response);
    });
    declareOrders(f, { source: source.url, headers: { Authorization: "PORTAL_TEST_SOURCE_TOKEN" } });
    const { code, xml } = await getOrder(f);
    const { detail } = await f.lastRow();
    assert.deepEqual([code, received], [902, ["Bearer sEcReT", "Bearer sEcReT"]]);
    assert(detail.includes(`leads to ${other.url}`), detail);
    assert.doesNotMatch(xml + detail, /sEcReT/);
  }
  assert.deepEqual(other.asked, []);
});

/** A source that answers when told to. */
async function heldSource() {
  const waiting = [];
  const source = await httpSource((_, response) => waiting.push(response));
  const asked = () => until("the source to be asked", () => waiting.length > 0);
  return Object.assign(source, { isAsked: asked, answer: () => send(waiting.shift(), ONE) });
}

Deno.test("a slow source holds up neither getKey nor the gate, and only so many calls wait for it", async () => {
  await using f = await Fixture.start();
  await using source = await heldSource();
  declareOrders(f, { source: source.url }, { callsAtOnce: 1, waitMs: 20 });
  const slow = getOrder(f);
  await source.isAsked();
  assert(await f.isSignedIn(await f.keySession()));
  assert.equal((await getOrder(f)).code, 901);
  source.answer();
  assert.equal((await slow).code, 0);
});

Deno.test("a caller who loses access while the source is read gets nothing", async () => {
  await using f = await Fixture.start();
  await using source = await heldSource();
  declareOrders(f, { source: source.url }, { callsAtOnce: 1 });
  const changes = [
    [901, () => restrictCaller(f.portal, { owner: ["BETA"] })],
    [101, () => setUser(f.portal, OPERATOR, "LIMITED", { active: false })],
  ];
  for (const [expected, change] of changes) {
    await restrictCaller(f.portal, { owner: ["ACME"] });
    const call = getOrder(f, {}, "LIMITED");
    await source.isAsked();
    await change();
    source.answer();
    const { code, xml } = await call;
    assert.equal(code, expected);
    assert.doesNotMatch(xml, /<order>/);
  }
});
