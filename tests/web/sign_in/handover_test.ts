import assert from "node:assert/strict";
import { addApp, removeApp, setApp } from "../../../src/core/apps/apps.ts";
import { sweep } from "../../../src/core/upkeep/housekeeping.ts";
import { Browser } from "../../support/browser.ts";
import { Fixture, OPERATOR, ORIGIN } from "../../support/fixture.ts";
import { Inbox, queryOf, RelyingParty } from "../../support/oidc.ts";
import { PASSWORD } from "../../support/soap.ts";

const BY_HAND = "I have signed out, continue";
const POP_UP = "Sign out and continue";
const START = "https://wiki.test/start";

const isHandover = (page) => page.url.startsWith("/login/handover");

/** A browser in which ANN has opened the application `wiki`. */
async function usedByAnn(input = {}) {
  const f = await Fixture.start({ publicUrl: ORIGIN });
  const wiki = await RelyingParty.register(f, "wiki", { access: "everyone", ...input });
  const browser = new Browser(f);
  assert.equal((await browser.signIn("ANN", { app: "wiki" })).url, START);
  await wiki.signIn(browser.headers);
  return { f, wiki, browser, [Symbol.asyncDispose]: () => f[Symbol.asyncDispose]() };
}

Deno.test("however the next person arrives, they are stopped, and go on once they confirm", async () => {
  const deepLink = "https://wiki.test/page?a=1&b=2";
  const arrivals = {
    "by app": [(browser) => browser.signIn("BOB", { app: "wiki" }), START],
    "by a deep link": [(browser) => browser.signIn("BOB", { next: deepLink }), deepLink],
    "by password": [(browser) => browser.post("/login", { user: "BOB", password: PASSWORD, app: "wiki" }), START],
    "from another site": [async (browser, f) => {
      return browser.postFromAnotherSite("/login", { user: "BOB", key: await f.key({ user_id: "BOB" }), app: "wiki" });
    }, START],
    "after a restart": [(browser) => (browser.restart(), browser.signIn("BOB", { app: "wiki" })), START],
    "after a sign-out": [async (browser) => (await browser.post("/logout"), browser.signIn("BOB")), "/"],
    "a year later": [async (browser, f) => {
      f.pass(365 * 24 * 60);
      await sweep(f.portal, 90);
      return browser.signIn("BOB");
    }, "/"],
  };
  for (const [name, [arrive, destination]] of Object.entries(arrivals)) {
    await using world = await usedByAnn();
    const { f, wiki, browser } = world;
    const ann = browser.headers;
    const page = await arrive(browser, f);
    assert(isHandover(page), `${name}: ${page.url}`);
    assert.match(page.text, /Someone else used this browser.*Open wiki/);
    assert.doesNotMatch(page.text, /ANN|Ann/);
    assert.equal(await f.isSignedIn(ann), false, name);
    assert.partialDeepStrictEqual(await f.lastRow(), { event: "app_sign_in", code: 137, userId: "BOB" });

    assert.equal((await page.press(BY_HAND)).url, destination, name);
    assert.match((await f.lastRow()).detail, /handover page.* wiki by hand$/);
    assert.equal((await wiki.signIn(browser.headers)).claims.preferred_username, "BOB");
    assert(isHandover(await browser.signIn("ANN")), name);
  }
});

Deno.test("no way round the page gives a code or leads to an application", async () => {
  await using world = await usedByAnn();
  const { f, wiki, browser } = world;
  const key = await f.key({ user_id: "BOB" });
  await browser.post("/login", { user: "BOB", key });
  const authorize = `/oidc/authorize?${new URLSearchParams(wiki.request())}`;
  for (const path of ["/", "/login?app=wiki", `/login?user=BOB&key=${key}&app=wiki`, authorize]) {
    assert(isHandover(await browser.open(path)), path);
  }
  assert(isHandover(await browser.post("/login", { user: "BOB", key, app: "wiki" })));
  assert(isHandover(await browser.signIn("BOB")));
  assert.equal(queryOf(await wiki.authorize(browser.headers, { prompt: "none" })).error, "interaction_required");

  const page = await browser.open(authorize);
  assert.match((await page.press(BY_HAND)).url, /^https:\/\/wiki.test\/callback\?code=/);
});

Deno.test("a link that was used elsewhere offers no way into this browser's applications", async () => {
  await using world = await usedByAnn();
  const key = await world.f.key({ user_id: "BOB" });
  await world.f.useKey(key, "BOB");
  const page = await world.browser.post("/login", { user: "BOB", key, app: "wiki" });
  assert.equal(page.status, 401);
  assert.doesNotMatch(page.html, /wiki\.test/);
});

Deno.test("the same person, a fresh browser and an application without a session need no click", async () => {
  await using world = await usedByAnn();
  const { f, browser } = world;
  browser.restart();
  assert.equal((await browser.signIn("ANN", { app: "wiki" })).url, START);
  assert.equal((await new Browser(f).signIn("BOB", { app: "wiki" })).url, START);

  await setApp(f.portal, OPERATOR, "wiki", { keepsSession: false });
  assert.equal((await browser.signIn("BOB", { app: "wiki" })).url, START);
  await setApp(f.portal, OPERATOR, "wiki", { keepsSession: true });
  assert(isHandover(await browser.open("/")));

  await removeApp(f.portal, OPERATOR, "wiki");
  assert.equal((await browser.open("/")).url, "/");
  await RelyingParty.register(f, "wiki");
  assert(isHandover(await browser.open("/")), "the application's cookie has outlived its removal");
});

Deno.test("only a logout notice that was accepted clears the doubt", async () => {
  for (const [status, isStopped] of [[200, false], [400, true], [503, true]]) {
    await using inbox = new Inbox();
    inbox.answer = () => new Response(null, { status });
    await using world = await usedByAnn({ logoutUri: inbox.uri });
    const { f, browser } = world;
    browser.restart();
    assert.equal(isHandover(await browser.signIn("BOB", { app: "wiki" })), isStopped, String(status));
    assert.equal(inbox.tokens.length, 1);

    inbox.answer = () => new Response();
    f.pass(1);
    await f.service.backChannel.sendDue();
    assert.equal(isHandover(await browser.open("/login/handover?app=wiki")), status === 400, String(status));
  }
});

Deno.test("a confirmation counts only from this person's page, and only for what it names", async () => {
  await using world = await usedByAnn({ signOutUrl: "https://wiki.test/out", signOutMethod: "post" });
  const { f, browser } = world;
  await (await RelyingParty.register(f, "news", { access: "everyone" })).signIn(browser.headers);
  const stale = await browser.signIn("BOB");
  assert.match(stale.html, /<form method="post" action="https:\/\/wiki.test\/out" target="_blank"/);

  await browser.signIn("ADMIN");
  assert(isHandover(await stale.press(BY_HAND)));
  assert(isHandover(await browser.post("/login/handover")));
  assert.equal((await f.post("/login/handover", {}, { ...browser.headers, origin: "https://wiki.test" })).status, 403);

  const rest = await (await browser.open("/")).press(POP_UP);
  assert.match((await f.lastRow()).detail, /signed out of wiki in the pop-up window$/);
  assert.match(rest.text, /Open news/);
  assert.doesNotMatch(rest.text, /wiki|Sign out and continue/);
  assert.equal((await rest.press(BY_HAND)).url, "/");
});

Deno.test("behind the gate alone, only an application with a sign-out URL is in doubt", async () => {
  const signOutUrl = `${ORIGIN}/files/out`;
  const cases = [
    [{ signOutUrl }, "/auth/verify/files", true],
    [{ signOutUrl }, "/auth/verify", true],
    [{ signOutUrl }, "/auth/verify/other", false],
    [{ signOutUrl, keepsSession: false }, "/auth/verify/files", false],
    [{}, "/auth/verify/files", false],
  ];
  for (const [input, gate, isStopped] of cases) {
    await using f = await Fixture.start();
    await addApp(f.portal, OPERATOR, "files", { access: "everyone", ...input });
    await addApp(f.portal, OPERATOR, "other", { access: "everyone" });
    const browser = new Browser(f);
    for (const user of ["ANN", "BOB"]) {
      await browser.signIn(user);
      // The sign-out must be able to pass the gate, and passing must not clear the doubt.
      assert.equal((await browser.open(gate)).status, 200);
    }
    assert.equal(isHandover(await browser.open("/")), isStopped, `${gate} ${JSON.stringify(input)}`);
  }
});

Deno.test("whoever passes the gate before they confirm may be signed in there, so the first person is stopped too", async () => {
  for (const gate of ["/auth/verify/files", "/auth/verify"]) {
    for (const [passes, confirms] of [[true, false], [true, true], [false, false], [false, true]]) {
      await using f = await Fixture.start();
      await addApp(f.portal, OPERATOR, "files", { access: "everyone", signOutUrl: `${ORIGIN}/files/out` });
      const browser = new Browser(f);
      await browser.signIn("ANN");
      await browser.open(gate);
      const page = await browser.signIn("BOB");
      // A sign-out often leads to the application's start page, which signs in whomever the gate names.
      if (passes) await browser.open(gate);
      if (confirms) assert.equal((await page.press(BY_HAND)).url, "/");
      assert.equal(isHandover(await browser.signIn("ANN")), passes, JSON.stringify({ gate, passes, confirms }));
    }
  }
});

Deno.test("someone whom the gate keeps out of an application leaves its handover to the next person", async () => {
  await using f = await Fixture.start();
  await addApp(f.portal, OPERATOR, "files", { access: { groups: ["ACME"] }, signOutUrl: `${ORIGIN}/files/out` });
  const browser = new Browser(f);
  await browser.signIn("ANN");
  await browser.open("/auth/verify/files");
  assert.equal((await browser.signIn("BOB")).url, "/");
  await setApp(f.portal, OPERATOR, "files", { access: "everyone" });
  assert(isHandover(await browser.open("/")));
});

Deno.test("the lasting cookie is set only once there are applications, comes second, and grants nothing", async () => {
  await using f = await Fixture.start({ publicUrl: "https://portal.test" });
  const browser = new Browser(f, { "sec-fetch-site": "same-origin" });
  await browser.signIn("ANN");
  assert.deepEqual([...browser.cookies.keys()], ["portal_session"]);

  const wiki = await RelyingParty.register(f);
  await browser.open(`/oidc/authorize?${new URLSearchParams(wiki.request())}`);
  browser.restart();
  assert.deepEqual([[...browser.cookies.keys()], await browser.isSignedIn()], [["portal_session_browser"], false]);
  assert(isHandover(await browser.signIn("BOB")));

  const [first, second] = (await f.useKey(await f.key(), "ANN", { cookie: "portal_session_browser=x" })).headers
    .getSetCookie();
  assert.match(first, /^portal_session=/);
  assert.match(
    second,
    /^portal_session_browser=[\da-f]{32}; Max-Age=34560000; Path=\/; HttpOnly; Secure; SameSite=Lax$/,
  );
});
