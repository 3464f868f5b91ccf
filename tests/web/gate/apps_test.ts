import assert from "node:assert/strict";
import { addApp } from "../../../src/core/apps/apps.ts";
import { auditTrailOf } from "../../../src/core/log/history.ts";
import { Fixture, OPERATOR } from "../../support/fixture.ts";
import { until } from "../../support/process.ts";
import { cookieOf } from "../../support/soap.ts";

const WIKI = { title: "The <wiki>", url: "https://wiki.test/start", access: { groups: ["ACME"] } };

Deno.test("/auth/verify/NAME allows only those who may open it, and no misspelling widens that", async () => {
  await using f = await Fixture.start();
  const [ann, bob] = [await f.keySession("ANN"), await f.keySession("BOB")];
  assert.equal((await f.get("/auth/verify/", bob)).status, 200, "without applications, a slash means nothing");
  await addApp(f.portal, OPERATOR, "wiki", WIKI);

  const statuses = (rest) =>
    Promise.all([ann, bob, {}].map(async (who) => (await f.get(`/auth/verify${rest}`, who)).status));
  for (const rest of ["/wiki", "/WIKI", "/wiki/", "/wiki?app=other&group=IT"]) {
    assert.deepEqual(await statuses(rest), [200, 403, 401], rest);
  }
  for (const rest of ["/", "/?x", "/wik", "/wiki/x", "//wiki", "/wiki%20", "/%00", "/$app", `/${"x".repeat(500)}`]) {
    assert.deepEqual(await statuses(rest), [403, 403, 401], rest);
  }
  assert.deepEqual(await statuses("?next=/"), [200, 200, 401]);

  const [named, plain] = [await f.get("/auth/verify/wiki", ann), await f.get("/auth/verify", ann)];
  assert.deepEqual([...named.headers], [...plain.headers]);
  const refused = await f.get("/auth/verify/wiki?redirect", { ...bob, accept: "text/html" });
  assert.deepEqual([refused.status, refused.headers.get("remote-user")], [403, null]);
  assert.match(await refused.text(), /signed in as BOB/);
  assert.equal((await f.get("/auth/verify/wiki?redirect", { accept: "text/html" })).status, 302);
});

Deno.test("the gate's first answer for each application is in the audit trail, and later ones are not", async () => {
  await using f = await Fixture.start();
  await addApp(f.portal, OPERATOR, "wiki", WIKI);
  const { id, keys: [key] } = await f.getKey();
  const ann = { cookie: cookieOf(await f.useKey(key)) };
  for (const name of ["wiki", "WIKI", "wiki", "hr"]) await f.get(`/auth/verify/${name}`, ann);

  const rows = async () =>
    (await auditTrailOf(f.portal, id)).laterEvents.slice(1).map(({ code, detail }) => [code, detail]).sort();
  await until("both rows", async () => (await rows()).length > 1);
  assert.deepEqual(await rows(), [[0, "wiki, through the gate"], [130, 'there is no application "hr"']]);
});

Deno.test("app=NAME leads to the application unless there is a valid next, and / lists what the user may open", async () => {
  await using f = await Fixture.start();
  await addApp(f.portal, OPERATOR, "wiki", { ...WIKI, logoutUri: "http://internal.test/out" });
  await addApp(f.portal, OPERATOR, "bare", { access: "everyone" });
  const cases = [
    [{ app: "WIKI" }, WIKI.url],
    [{ app: "wiki).", next: "" }, WIKI.url],
    [{ app: "wiki", next: "https://wiki.test/page" }, "https://wiki.test/page"],
    [{ app: "wiki", next: "http://internal.test/" }, WIKI.url, 'next "http://internal.test/" is not allowed'],
    [{ app: "wik" }, "/", 'there is no application "wik"'],
    [{ app: "bare" }, "/", "the application bare has no URL"],
  ];
  for (const [fields, location, note = "60 min"] of cases) {
    const response = await f.post("/login", { user: "ANN", key: await f.key(), ...fields });
    assert.equal(response.headers.get("location"), location);
    assert((await f.lastRow()).detail.includes(note), (await f.lastRow()).detail);
  }

  const link = await f.get("/login?user=ANN&key=ABCDEF&app=wiki");
  assert.match(await link.text(), /name="app" value="wiki"/);
  const pageOf = async (user) => (await f.get("/", await f.keySession(user))).text();
  assert.match(await pageOf("ANN"), /href="https:\/\/wiki.test\/start">The &lt;wiki&gt;/);
  assert.doesNotMatch(await pageOf("BOB"), /wiki/);
});
