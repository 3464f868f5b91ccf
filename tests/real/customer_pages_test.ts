// The pages that portal users see, in Chromium.
import assert from "node:assert/strict";
import { join } from "node:path";
import { startServer } from "../../src/cli/serve/serve.ts";
import { DEFAULT_SERVE_OPTIONS } from "../../src/cli/serve/options.ts";
import { setUser } from "../../src/core/accounts/users.ts";
import { addApp } from "../../src/core/apps/apps.ts";
import { textsIn } from "../../src/text/languages/mod.ts";
import { ROOT } from "../../tools/runtime.ts";
import { Fixture, OPERATOR } from "../support/fixture.ts";
import { Child, freePort } from "../support/process.ts";
import { codeAt } from "../support/second_factor.ts";
import { PASSWORD } from "../support/soap.ts";
import { fill, follow, heading, inspect, launchBrowser, newVisitor, press } from "./browser.ts";
import { startSite } from "./gated_site.ts";

const LOGO = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 96 48" fill="#1f56c9">
  <path d="M4 8h54v26H4zM62 16h16l12 10v8H62z"/><circle cx="20" cy="39" r="6"/><circle cx="74" cy="39" r="6"/></svg>`;

async function startPortal(options = {}) {
  await using stack = new AsyncDisposableStack();
  const f = stack.use(await Fixture.start());
  const port = await freePort();
  const origin = `http://127.0.0.1:${port}`;
  stack.use(await startServer(f.portal, { ...DEFAULT_SERVE_OPTIONS, port, publicUrl: origin, ...options }));
  return Object.assign(stack.move(), { f, origin });
}

/** Runs the example back office, and makes it the way back for what ERP issues. */
async function startExampleOffice(f, portalUrl) {
  const port = await freePort();
  const command = ["node", join(ROOT, "examples", "back_office.mjs"), portalUrl, "ERP", "ANN", String(port)];
  const office = new Child(command, { env: { WS_PASSWORD: PASSWORD } });
  const [url] = await office.prints(/http:\S+/);
  await setUser(f.portal, OPERATOR, "ERP", { returnUrl: url });
  return Object.assign(office, { url });
}

Deno.test("an ended session is one click from the place where the person was", async (t) => {
  await using browser = await launchBrowser();

  await t.step("behind the gate", async () => {
    await using site = await startSite("nginx");
    await using office = await startExampleOffice(site.f, `${site.origin}/gate`);
    await using visitor = await newVisitor(browser);
    const { page } = visitor;
    await page.goto(office.url);
    await heading(page, "Application");

    site.f.pass(60);
    const place = `${site.origin}/orders/17?tab=lines&q=a%26b`;
    await page.goto(place);
    await heading(page, "Your session has ended");
    await follow(page, "Get a new link");
    await page.waitForURL(place);
    assert.equal(
      site.application.requests.findLast(({ url }) => url.startsWith("/orders")).headers["remote-user"],
      "ANN",
    );
  });

  await t.step("on the way to an application", async () => {
    await using portal = await startPortal();
    const { f, origin } = portal;
    await using office = await startExampleOffice(f, origin);
    await using hello = new Child([
      "node",
      join(ROOT, "examples", "apps", "hello.mjs"),
      origin,
      String(await freePort()),
    ]);
    const [url] = await hello.prints(/http:\S+/);
    await addApp(f.portal, OPERATOR, "hello", { access: "everyone", url, redirectUris: [`${url}callback`] });
    await using visitor = await newVisitor(browser);
    const { page } = visitor;
    await page.goto(`${office.url}?app=hello`);
    await page.getByText("Hello, Ann Example.").waitFor();

    f.pass(60);
    await page.goto(url);
    await heading(page, "Your session has ended");
    await follow(page, "Get a new link");
    await page.getByText("Hello, Ann Example.").waitFor();
  });
});

/** Goes through every page, and calls `look` with its heading and a name for it. It clicks what a script would. */
async function tour({ f, origin }, page, t, look) {
  const open = (path) => page.goto(origin + path);
  const followLink = async (user, key) => {
    await open(`/login?user=${user}&key=${key}`);
    if (!look.hasScripts) await press(page, t.continue);
  };

  await open("/login");
  await look(t.signIn, "start");
  await open(`/login?user=ANN&key=${await f.key({ key_min: 60 })}`);
  await look(t.continueToPortal, "link");
  await press(page, t.continue);
  await look(t.signedInAs("Ann Example"), "home");
  await open("/auth/verify/hr");
  await look(t.noAccess, "no-access");
  await open("/oidc/authorize?client_id=orders&redirect_uri=https://wrong.test/");
  await look(t.misconfigured, "misconfigured");
  await open("/nowhere");
  await look(t.notFound, "not-found");
  await open("/auth/verify/orders");
  f.pass(60);
  await open("/");
  await look(t.sessionEnded, "ended");

  const [used, expired] = [await f.key(), await f.key()];
  await f.useKey(used);
  f.pass(1);
  for (
    const [key, title, name] of [[used, t.linkUsed, "used"], [expired, t.linkExpired, "expired"], [
      "WRONG1",
      t.linkWrong,
      "wrong",
    ]]
  ) {
    await followLink("ANN", key);
    await look(title, name);
  }

  const signIn = async (password) => {
    await fill(page, { [t.userId]: "BOB", [t.password]: password });
    await press(page, t.signIn);
  };
  await page.getByText(t.usePassword).click();
  await signIn("not the one");
  await look(t.wrongPassword, "wrong-password");
  await signIn(PASSWORD);
  await look(t.handover, "handover");
  assert.equal(await page.getByRole("button", { name: t.signOutAndContinue }).isVisible(), look.hasScripts);
  await press(page, t.haveSignedOut);
  await follow(page, t.changePassword);
  await look(t.changePassword, "password");

  await open("/second-factor");
  await look(t.secondFactor, "second-factor");
  const secret = await page.locator(".secret").textContent();
  await fill(page, { [t.codeFromApp]: codeAt(secret, f.nowMs), [t.password]: PASSWORD });
  await press(page, t.turnOn);
  await look(t.secondFactorOn, "recovery-codes");
  await open("/logout");
  await look(t.signOutQuestion, "sign-out");
  await press(page, t.signOut);
  await look(t.signedOut, "signed-out");

  f.pass(1);
  await page.getByText(t.usePassword).click();
  await signIn(PASSWORD);
  await look(t.enterCode, "code");
  await fill(page, { [t.code]: codeAt(secret, f.nowMs) });
  await press(page, t.signIn);
  await heading(page, t.signedInAs("BOB"));
}

Deno.test("every page is accessible in English and German, and works without scripts", async (test) => {
  await using browser = await launchBrowser();
  for (const [locale, hasScripts] of [["en-GB", true], ["de-AT", true], ["pl", false]]) {
    await test.step(`${locale}, ${hasScripts ? "with" : "without"} scripts`, async () => {
      await using portal = await startPortal({
        systemName: "Northline Freight",
        logo: { file: "logo.svg", dataUrl: `data:image/svg+xml;base64,${btoa(LOGO)}` },
        supportContact: "help@example.com",
        returnUrl: "https://office.test/portal-link",
      });
      const orders = { title: "Order tracking", url: "https://orders.test/", signOutUrl: "https://orders.test/out" };
      await addApp(portal.f.portal, OPERATOR, "orders", { access: "everyone", ...orders });
      await using visitor = await newVisitor(browser, {
        locale,
        javaScriptEnabled: hasScripts,
        timezoneId: "Asia/Tokyo",
      });
      const { page } = visitor;
      const t = textsIn(locale.slice(0, 2));

      const look = async (title, name) => {
        await heading(page, title);
        if (!hasScripts) return;
        await inspect(page, `customer-${t.language}-${name}`);
        // The session ends at 04:04 UTC.
        if (name === "home") assert.match(await page.locator("time").textContent(), /13:04 GMT\+9/);
      };
      await tour(portal, page, t, Object.assign(look, { hasScripts }));
    });
  }
});
