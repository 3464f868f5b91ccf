// The handover page's pop-up window in Chromium, with applications that behave well and badly.
import assert from "node:assert/strict";
import { DEFAULT_SERVE_OPTIONS } from "../../src/cli/serve/options.ts";
import { startServer } from "../../src/cli/serve/serve.ts";
import { addApp } from "../../src/core/apps/apps.ts";
import { listen } from "../../src/http/server.ts";
import { Client } from "../support/client.ts";
import { Fixture, OPERATOR } from "../support/fixture.ts";
import { freePort, until } from "../support/process.ts";
import { inspect, launchBrowser, newVisitor } from "./browser.ts";
import { confirmByHand, signOutByPopUp, untilHandover } from "./handover_cases.ts";

/** It keeps each request. The first part of a path says how it answers. */
async function startApplications() {
  const requests = [];
  const { promise: hanging, resolve: release } = Promise.withResolvers();
  const server = await listen(async ({ method, url }) => {
    const { pathname } = new URL(url);
    if (pathname !== "/favicon.ico") requests.push(`${method} ${pathname}`);
    if (pathname.startsWith("/hang")) await hanging;
    const headers = new Headers({ "content-type": "text/html" });
    if (pathname.startsWith("/coop")) headers.set("cross-origin-opener-policy", "same-origin");
    return new Response("Signed out", { headers });
  }, { host: "127.0.0.1", port: 0 });
  return {
    requests,
    // Browsers heed Cross-Origin-Opener-Policy only on HTTPS and on localhost.
    origin: `http://localhost:${server.port}`,
    async [Symbol.asyncDispose]() {
      release();
      await server[Symbol.asyncDispose]();
    },
  };
}

/** BOB is on the handover page, after ANN. Each of `signOuts` is an application's method and sign-out URL. */
async function stoppedBrowser(browser, signOuts, browserOptions) {
  await using stack = new AsyncDisposableStack();
  const f = stack.use(await Fixture.start());
  const server = stack.use(await startServer(f.portal, { ...DEFAULT_SERVE_OPTIONS, port: 0 }));
  const { origin, requests } = stack.use(await startApplications());
  for (const [index, signOut] of signOuts.entries()) {
    const [method, url] = signOut.split(" ");
    const fields = { signOutMethod: method.toLowerCase(), signOutUrl: new URL(url, origin).href };
    await addApp(f.portal, OPERATOR, `app${index}`, { access: "everyone", ...fields });
  }

  const { page } = stack.use(await newVisitor(browser, browserOptions));
  const signIn = async (user) => {
    const key = await Client.at(server.listensAt).key({ user_id: user });
    return (await page.request.post(`${server.listensAt}/login`, { form: { user, key } })).url();
  };
  await signIn("ANN");
  await page.request.get(`${server.listensAt}/auth/verify`);
  await page.goto(await signIn("BOB"));
  await untilHandover(page);

  const untilPassed = () => page.waitForURL(`${server.listensAt}/`);
  async function assertStillStopped() {
    await page.locator("#pop-up-failed").waitFor({ timeout: 40_000 });
    assert.equal((await page.request.get(page.url(), { maxRedirects: 0 })).status(), 200);
  }
  return Object.assign(stack.move(), { f, page, requests, untilPassed, assertStillStopped });
}

const openWindows = (page) => page.context().pages().length - 1;

Deno.test("the handover page in a browser", async (t) => {
  await using browser = await launchBrowser();
  const step = (name, signOuts, test, browserOptions) =>
    t.step(name, async () => {
      await using stopped = await stoppedBrowser(browser, signOuts, browserOptions);
      await test(stopped);
    });

  const several = ["GET /a", "POST /b", "POST /c", "GET /d"];
  await step("one window signs out of several, by GET and POST", several, async ({ f, page, ...stopped }) => {
    await inspect(page, "handover");
    let windows = 0;
    page.context().on("page", () => windows++);
    await signOutByPopUp(page);
    await stopped.untilPassed();
    assert.deepEqual([stopped.requests, windows], [several, 1]);
    assert.match((await f.lastRow()).detail, /app0, app1, app2, app3 in the pop-up window/);
    await until("the window to close", () => openWindows(page) === 0, 10);
  });

  await step("a blocked window confirms nothing, and the way by hand remains", ["GET /a"], async (stopped) => {
    await stopped.page.evaluate("window.open = () => null");
    await signOutByPopUp(stopped.page);
    await stopped.assertStillStopped();
    assert.deepEqual(stopped.requests, []);
    await confirmByHand(stopped.page);
    await stopped.untilPassed();
  });

  for (const method of ["GET", "POST"]) {
    const signOuts = [`${method} /hang`, "GET /b"];
    await step(`a window that is closed during a ${method} confirms nothing`, signOuts, async (stopped) => {
      const { page, requests } = stopped;
      // Playwright reports a window only once its first page has arrived, so Chromium is asked directly.
      const session = await page.context().newCDPSession(page);
      const { targetInfo } = await session.send("Target.getTargetInfo");
      await signOutByPopUp(page);
      await until("the request", () => requests.length > 0, 20);
      const { targetInfos } = await session.send("Target.getTargets");
      const { targetId } = targetInfos.find(({ openerId }) => openerId === targetInfo.targetId);
      await session.send("Target.closeTarget", { targetId });
      await stopped.assertStillStopped();
      assert.deepEqual(requests, [signOuts[0]]);
    });
  }

  await step("a URL that hangs confirms nothing", ["GET /hang"], async (stopped) => {
    await signOutByPopUp(stopped.page);
    await until("the request", () => stopped.requests.length > 0, 20);
    await stopped.assertStillStopped();
  });

  for (const method of ["GET", "POST"]) {
    const signOuts = ["GET /a", `${method} http://localhost:${await freePort()}/`, "GET /c"];
    await step(`a ${method} to an application that is down confirms nothing`, signOuts, async (stopped) => {
      await signOutByPopUp(stopped.page);
      await stopped.assertStillStopped();
      assert.deepEqual(stopped.requests, ["GET /a", "GET /c"]);
    });

    const withPolicy = ["GET /a", `${method} /coop`];
    await step(`an answer to a ${method} counts despite Cross-Origin-Opener-Policy`, withPolicy, async (stopped) => {
      await signOutByPopUp(stopped.page);
      await stopped.untilPassed();
      assert.deepEqual(stopped.requests, withPolicy);
      assert.equal(openWindows(stopped.page), 1, "the policy has put the window out of our reach");
    });
  }

  const afterPolicy = ["GET /coop", "POST /b"];
  await step("after Cross-Origin-Opener-Policy, a second press signs out of the rest", afterPolicy, async (stopped) => {
    const { page, requests } = stopped;
    // Browsers allow one window for each press. Playwright's own calls count as presses, so this keeps the count.
    await page.evaluate(() => {
      const { open } = globalThis;
      document.onclick = () => globalThis.open = (...args) => (globalThis.open = () => null, open(...args));
    });
    await signOutByPopUp(page);
    await stopped.assertStillStopped();
    assert.deepEqual(requests, ["GET /coop"]);
    await signOutByPopUp(page);
    await stopped.untilPassed();
    assert.deepEqual(requests, afterPolicy);
  });

  await step("without scripts there is only the way by hand", ["GET /a"], async ({ page, untilPassed }) => {
    assert.equal(await page.locator("#pop-up button").isVisible(), false);
    await confirmByHand(page);
    await untilPassed();
  }, { javaScriptEnabled: false });
});
