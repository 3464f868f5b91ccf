// Finding a person, and what happened to them.
import assert from "node:assert/strict";
import { referenceOf } from "../../../src/core/log/reference.ts";
import { ConsolePage } from "../../support/console.ts";
import { addCustomers } from "../../support/customers.ts";
import { Fixture, withQuickPasswords } from "../../support/fixture.ts";

async function startDesk(options) {
  const f = await Fixture.start(options);
  withQuickPasswords(f);
  await addCustomers(f.portal);
  return f;
}

const search = (page, q) => page.goTo(`/admin/search?${new URLSearchParams({ q })}`);

Deno.test("a person is found in any word order, without accents, or by email; else the page says so", async () => {
  await using f = await startDesk();
  const overview = await ConsolePage.open(f, "/admin");
  const meant = { "Mary Okafor": "MOKAFOR", "MARY@it.example": "MOKAFOR", "muller jorg": "JMUELLER" };
  for (const [text, id] of Object.entries(meant)) {
    assert.match((await search(overview, text)).text, RegExp(`User ${id}`));
  }
  assert.deepEqual((await search(overview, "smith")).userIds, ["ASMITH", "BSMITH"]);
  assert.match((await search(overview, "Mary Smith")).text, /Nobody matches "Mary Smith"/);

  await f.getKey({ user_id: "TYPO" });
  const rows = await (await search(overview, "typo")).follow("the log has rows for it");
  assert.match(rows.text, /1 row .*getKey/);
});

Deno.test("a person's page says why their link failed", async () => {
  await using f = await startDesk();
  const page = await ConsolePage.open(f, "/admin/users/edit?id=MOKAFOR");
  const says = async (pattern) => assert.match((await page.reload()).text, pattern);
  await says(/The log has no link and no sign-in for this user.*None: only a key signs in.*Last sign-in Never/);

  const late = await f.key({ user_id: "MOKAFOR" });
  await says(/A link was made, and has not been opened here\. It works until/);
  f.pass(2);
  await f.useKey(late, "MOKAFOR");
  await says(/Refused\. .*expired.*longer key_min/);

  const scanned = await f.key({ user_id: "MOKAFOR" });
  await f.from("198.51.100.9").useKey(scanned, "MOKAFOR");
  await f.useKey(scanned, "MOKAFOR");
  await says(/It was used at .* from 198\.51\.100\.9\. If a mail scanner used it.*Last sign-in 2030-01-02/);
});

Deno.test("the reference on a refusal's page finds the request, however it was heard", async () => {
  await using f = await startDesk();
  const refusal = await (await f.useKey("WRONG1", "MOKAFOR")).text();
  const reference = referenceOf((await f.lastRow()).responseId);
  assert(refusal.includes(reference));

  const overview = await ConsolePage.open(f, "/admin");
  const heard = reference.toLowerCase().replaceAll("-", " ").replaceAll("0", "o").replaceAll("1", "l");
  for (const text of [reference, heard]) {
    const trail = await search(overview, text);
    assert.match(trail.text, /Sign-in for MOKAFOR.*User MOKAFOR Okafor, Mary/);
    assert.match((await trail.follow("MOKAFOR")).text, /User MOKAFOR/);
    assert.match((await trail.press("Make a new link")).text, /Sign-in link for MOKAFOR/);
  }
});

Deno.test("a locked user's page says so, and a blocked address is released from it", async () => {
  await using f = await startDesk();
  const office = f.from("198.51.100.9");
  for (let guess = 0; guess < 10; guess++) await office.useKey(`WRONG${guess}`, "MOKAFOR");
  const locked = await ConsolePage.open(f, "/admin/users/edit?id=MOKAFOR");
  assert.match(locked.text, /Locked out.*Status locked out/);
  assert.doesNotMatch((await locked.press("Unlock")).text, /locked out/i);

  for (let guess = 0; guess < 100; guess++) await office.useKey(`WRONG${guess}`, `NOBODY${guess}`);
  const signIn = async () => (await office.useKey(await f.key({ user_id: "MOKAFOR" }), "MOKAFOR")).status;
  assert.equal(await signIn(), 429);
  await (await locked.reload()).press("Release the address");
  assert.equal(await signIn(), 303);
});

Deno.test("last month's sign-ins, who never signed in, and who changed a user are each one step, and CSV", async () => {
  await using f = await startDesk();
  for (const [user, days] of [["ASMITH", 31], ["BSMITH", 31], ["ANN", 0]]) {
    await f.keySession(user);
    f.pass(days * 24 * 60);
  }
  const overview = await ConsolePage.open(f, "/admin");
  const csvLines = async (page) => (await page.follow("Export CSV")).html.trim().split(/\r?\n/).slice(1);

  const lastMonth = await overview.follow("Last month's sign-ins");
  assert.deepEqual(lastMonth.userIds, ["BSMITH"]);
  assert.deepEqual((await csvLines(lastMonth)).map((line) => /sign_in.*BSMITH/.test(line)), [true]);

  const never = (await csvLines(await overview.follow("Who never signed in"))).map((line) => line.split(",")[0]);
  assert.deepEqual(never.filter((id) => !id.startsWith("BIG")), ["BOB", "GONE", "JMUELLER", "MOKAFOR"]);

  const user = await (await search(overview, "BSMITH")).press("Save", { name: "Bo Jones" });
  assert.match(user.text, /Changes .*user_set .*ADMIN .*Bo Smith.*Bo Jones/);
});

Deno.test("the log takes a person's name, and dates without times", async () => {
  await using f = await startDesk();
  for (let day = 0; day < 5; day++) {
    await f.getKey({ user_id: "MOKAFOR" });
    f.pass(24 * 60);
  }
  const page = await ConsolePage.open(f, "/admin/log?q=mary+okafor&since=2030-01-03&until=2030-01-05");
  assert.match(page.text, /2 rows.*Showing MOKAFOR, who matches "mary okafor"/);
  assert.match((await page.goTo("/admin/log?q=smith")).text, /Several people match "smith"/);
  assert.match((await page.goTo("/admin/log?until=soon")).text, /The time "soon" must look like/);
});

Deno.test("the status page shows the version and the settings, and no secret", async () => {
  await using f = await startDesk({ metricsToken: "a-secret-token", landingUrl: "/orders" });
  const { text } = await (await ConsolePage.open(f, "/admin")).follow("No backup yet");
  assert.match(
    text,
    /Last verified Never.*portal-ws \d+\.\d+.*--landing-url \/orders.*--metrics-token set \(not shown\)/,
  );
  assert.doesNotMatch(text, /a-secret-token/);
});
