import assert from "node:assert/strict";
import { join } from "node:path";
import { setUser } from "../../../src/core/accounts/users.ts";
import { stepAt, stepOfCode } from "../../../src/core/second_factor/totp.ts";
import { Browser } from "../../support/browser.ts";
import { Cli } from "../../support/cli.ts";
import { ConsolePage } from "../../support/console.ts";
import { Fixture, OPERATOR } from "../../support/fixture.ts";
import { tempDir } from "../../support/process.ts";
import { atCodePage, codeAt, enrol } from "../../support/second_factor.ts";
import { credentials, envelope, PASSWORD } from "../../support/soap.ts";

const STEP_MS = 30_000;

/** Tries a code in a new browser, and resolves to the code of the log's row. */
async function tryCode(f, code, user = "BOB") {
  const { browser, type } = await atCodePage(f, user);
  await type(code);
  const row = await f.lastRow();
  assert.equal(await browser.isSignedIn(), row.code === 0);
  return row.code;
}

Deno.test("codes are those of RFC 6238, appendix B", async () => {
  // The appendix's secret is "12345678901234567890". Its codes have 8 digits, of which ours are the last 6.
  const secret = "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ";
  const codes = {
    59: "94287082",
    1111111109: "07081804",
    1111111111: "14050471",
    1234567890: "89005924",
    2000000000: "69279037",
    20000000000: "65353130",
  };
  for (const [seconds, code] of Object.entries(codes)) {
    assert.equal(await stepOfCode(secret, code.slice(2), seconds * 1000), stepAt(seconds * 1000), seconds);
  }
});

Deno.test("a right password gives no session until the code is right too", async () => {
  await using f = await Fixture.start();
  const { secret } = await enrol(f, "BOB", f.nowMs);
  f.pass(1);
  const { browser, page, type } = await atCodePage(f.from("192.0.2.99"), "BOB", { next: "/app" });
  assert.match(page.html, /autocomplete="one-time-code"/);
  assert.equal(browser.cookies.size, 0);
  assert.equal(await f.portal.store.read.knownAddresses.has("BOB", "192.0.2.99", "password"), false);

  assert.equal((await type(codeAt(secret, f.nowMs).replace(/.../, "$& "))).url, "/app");
  assert(await browser.isSignedIn());
  assert.match((await f.lastRow()).detail, /with a password.*with a second factor/);
  assert.doesNotMatch(
    JSON.stringify([await f.log(), await f.portal.store.read.secondFactors.all()]),
    new RegExp(secret),
  );
});

Deno.test("a code works once, within one step of the clock, and so does a recovery code", async () => {
  await using f = await Fixture.start();
  const { secret, recoveryCodes: [recovery] } = await enrol(f, "BOB", f.nowMs);
  assert.equal(await tryCode(f, codeAt(secret, f.nowMs)), 115);
  f.pass(10);
  const results = [];
  for (const steps of [-2, 2, -1, -1, 1, 0]) results.push(await tryCode(f, codeAt(secret, f.nowMs + steps * STEP_MS)));
  assert.deepEqual(results, [115, 115, 0, 115, 0, 115]);
  assert.deepEqual([await tryCode(f, recovery.toLowerCase()), await tryCode(f, recovery)], [0, 115]);

  f.pass(10);
  const racers = [await atCodePage(f, "BOB"), await atCodePage(f, "BOB")];
  const pages = await Promise.all(racers.map(({ type }) => type(codeAt(secret, f.nowMs))));
  assert.deepEqual(pages.map(({ status }) => status).sort(), [200, 401]);
});

Deno.test("wrong codes count as guesses, also the same one in each new step, whatever passwords come between", async () => {
  await using f = await Fixture.start();
  const { secret } = await enrol(f, "BOB", f.nowMs);
  const last = await atCodePage(f, "BOB");
  for (let step = 0; step < 5; step++) {
    f.pass(0, STEP_MS);
    assert.deepEqual([await tryCode(f, "00000x"), await tryCode(f, "11111x")], [115, 115]);
  }
  assert.equal((await last.type(codeAt(secret, f.nowMs))).status, 429);
  assert.equal((await f.post("/login", { user: "BOB", password: PASSWORD })).status, 429);
});

Deno.test("changing the password, in a session from a key, does not reset the count of wrong codes", async () => {
  await using f = await Fixture.start();
  await enrol(f, "BOB", f.nowMs);
  const { type } = await atCodePage(f, "BOB");
  for (let guess = 0; guess < 9; guess++) await type(`wrong ${guess}`);

  const password = "tangerine lantern 4411";
  const change = { old_password: PASSWORD, new_password: password, repeat: password };
  assert.equal((await f.post("/password", change, await f.keySession("BOB"))).status, 303);
  const again = await atCodePage(f, "BOB", { password });
  assert.deepEqual([(await again.type("wrong 9")).status, (await again.type("wrong 10")).status], [401, 429]);
});

Deno.test("the step between password and code ends with time, and with any change that would refuse the password", async () => {
  const changes = [
    (f) => f.pass(5),
    (f) => setUser(f.portal, OPERATOR, "BOB", { password: "a newer password" }),
    (f) => setUser(f.portal, OPERATOR, "BOB", { active: false }),
    (f) => setUser(f.portal, OPERATOR, "BOB", { allowFrom: ["10.0.0.1"] }),
  ];
  for (const change of changes) {
    await using f = await Fixture.start();
    const { recoveryCodes: [code] } = await enrol(f, "BOB", f.nowMs);
    const { browser, type } = await atCodePage(f, "BOB");
    await change(f);
    assert.equal((await type(code)).status, 401);
    assert.deepEqual([await browser.isSignedIn(), (await f.lastRow()).code], [false, 116]);
    assert.equal((await f.post("/login/code", { user: "BOB", ticket: "made up", code })).status, 401);
  }
});

Deno.test("turning it on or off asks for the password, and a key's session can do neither", async () => {
  await using f = await Fixture.start();
  const [stolen, byKey] = [await f.passwordSession("BOB"), await f.keySession("BOB")];
  const browser = new Browser(f);
  await browser.post("/login", { user: "BOB", password: PASSWORD });
  const page = await browser.open("/second-factor");
  const [, secret] = /class="secret">(\w+)/.exec(page.html);
  const code = codeAt(secret, f.nowMs);
  assert.match((await page.press("Turn on", { password: "not the one", code })).text, /password is wrong/);
  const again = await page.press("Turn on", { password: PASSWORD, code: "00000x" });
  assert.match(again.text, new RegExp(`code is wrong.*${secret}`));
  await again.press("Turn on", { password: PASSWORD, code });
  assert.deepEqual([await f.isSignedIn(stolen), await f.isSignedIn(byKey), await browser.isSignedIn()], [
    false,
    true,
    true,
  ]);

  assert.equal((await f.get("/second-factor", await f.keySession("BOB"))).status, 403);
  assert.equal((await f.post("/second-factor", { turn: "off", password: PASSWORD }, byKey)).status, 403);
  assert.doesNotMatch(await (await f.get("/", byKey)).text(), /econd factor/);

  const on = await browser.open("/second-factor");
  assert.equal((await on.press("Turn off", { password: "not the one" })).status, 401);
  await atCodePage(f, "BOB");
  assert.match((await on.press("Turn off", { password: PASSWORD })).text, /second factor is off/);
  await f.passwordSession("BOB");
});

Deno.test("a call with the password alone does not lift the limit on guessing codes", async () => {
  await using f = await Fixture.start();
  await enrol(f, "ADMIN", f.nowMs);
  for (let host = 1; host <= 6; host++) {
    const client = f.from(`192.0.2.${host}`);
    assert.equal((await client.soap(envelope("<getInfo/>", credentials("ADMIN")))).code, 0);
    const { type } = await atCodePage(client, "ADMIN");
    for (let guess = 0; guess < 9; guess++) await type(`wrong ${host} ${guess}`);
  }
  assert.match((await f.lastRow()).detail, /^50 wrong passwords for this user/);
});

Deno.test("a caller's second factor does not touch its calls", async () => {
  await using f = await Fixture.start();
  await enrol(f, "ERP", f.nowMs);
  assert.equal((await f.getKey()).code, 0);
});

Deno.test("the overview names who lacks one, and --require-second-factor leads them to it", async () => {
  await using f = await Fixture.start({ requireSecondFactor: true });
  await setUser(f.portal, OPERATOR, "BOB", { helpDesk: true });
  const bob = await f.passwordSession("BOB");
  for (const response of [await f.get("/admin/users", bob), await f.post("/admin/users/unlock", { id: "ANN" }, bob)]) {
    assert.equal(response.headers.get("location"), "/second-factor");
  }
  assert.equal((await f.lastRow()).code, 123);
  const { browser } = await enrol(f, "ADMIN", f.nowMs);
  assert.match((await browser.open("/admin")).text, /A password alone opens the console for BOB, who has no/);
});

Deno.test("a reset, by command or in the console, ends the sessions and lets the password in", async () => {
  await using f = await Fixture.start();
  const admin = await enrol(f, "ADMIN", f.nowMs);
  const cli = new Cli(f.folder.path);
  assert.match(await cli.ok("user show ADMIN"), /set, with a second factor/);
  await cli.ok("user set ADMIN --reset-second-factor");
  assert.equal(await admin.browser.isSignedIn(), false);

  const bob = await enrol(f, "BOB", f.nowMs);
  const question = await (await ConsolePage.open(f, "/admin/users/edit?id=BOB")).press("Reset the second factor…");
  await question.press("Reset it");
  assert.equal(await bob.browser.isSignedIn(), false);

  // Whoever has the phone may have turned the second factor off already.
  const session = await f.passwordSession("BOB");
  await cli.ok("user set BOB --reset-second-factor");
  assert.equal(await f.isSignedIn(session), false);
});

Deno.test("under another key.secret a second factor stays closed, and the restore and the log say how to reset it", async () => {
  await using f = await Fixture.start();
  const { secret, recoveryCodes: [recovery] } = await enrol(f, "ADMIN", f.nowMs);
  using elsewhere = tempDir();
  const backup = join(elsewhere.path, "backup.db");
  await new Cli(f.folder.path).ok(["backup", backup]);

  await using other = await Fixture.start();
  await other.restart(60_000, async () => {
    const { stderr } = await new Cli(other.folder.path).run(["restore", backup]);
    assert.match(stderr, /second factor of ADMIN was set up under another key.secret.*--reset-second-factor/);
  });
  for (const code of [codeAt(secret, other.nowMs), recovery]) assert.equal(await tryCode(other, code, "ADMIN"), 117);
  assert.match((await other.lastRow()).detail, /user set ADMIN --reset-second-factor/);

  await f.restart(60_000, async () => {
    assert.doesNotMatch((await new Cli(f.folder.path).run(["restore", backup])).stderr, /second factor/);
  });
  assert.equal(await tryCode(f, codeAt(secret, f.nowMs), "ADMIN"), 0);
});

Deno.test("the console refuses a weak password, and a command only warns of it", async () => {
  await using f = await Fixture.start();
  const page = await ConsolePage.open(f, "/admin/users/edit?id=BOB");
  assert.match((await page.press("Set password", { password: "iloveyou1" })).text, /among the most common/);
  const form = await page.goTo("/admin/users/new");
  assert.match((await form.press("Create user", { id: "carl", password: "Carl-2030!" })).text, /holds the user's id/);

  const { code, stderr } = await new Cli(f.folder.path).run("user set BOB --password-stdin", "iloveyou1");
  assert.deepEqual([code, stderr], [0, "warning: this password is among the most common, and so is easy to guess\n"]);
});
