// Chromium walks through the gate: in brief behind every proxy, and by every way in and out behind one of them.
import assert from "node:assert/strict";
import { setUser } from "../../src/core/accounts/users.ts";
import { OPERATOR } from "../support/fixture.ts";
import { PASSWORD } from "../support/soap.ts";
import { fill, follow, heading, launchBrowser, newVisitor, press, startBackOffice } from "./browser.ts";
import { startSite } from "./gated_site.ts";
import { PROXIES, withCors } from "./proxies.ts";

const DEEP = "/orders/7?tab=lines&page=2";

const untilSignInPage = (page) => page.waitForURL(({ pathname }) => pathname === "/gate/login");

for (const scheme of ["http", "https"]) {
  Deno.test(`a browser over ${scheme}`, async (t) => {
    await using browser = await launchBrowser();
    await using backOffice = await startBackOffice();

    for (const proxy of Object.keys(PROXIES)) {
      const shop = `http://portal.test:${backOffice.port}`;
      await using site = await startSite(proxy, { scheme, host: "portal.test", edit: withCors(shop) });
      const { f, origin, application, direct: soap, send } = site;

      const linkFor = (key, separator = "?", next = DEEP) =>
        `${origin}/gate/login${separator}${new URLSearchParams({ user: "ANN", key, next })}`;
      const step = (name, test, context) =>
        t.step(`${proxy}: ${name}`, async () => {
          await using visitor = await newVisitor(browser, context);
          await test(visitor.page);
        });
      const fromBackOffice = backOffice.show;
      const byLink = async (page, link) => {
        await fromBackOffice(page, `<a href="${link}">Open</a>`);
        await follow(page, "Open");
      };
      const assertLanded = async (page, key, path = DEEP) => {
        await heading(page, "Application");
        assert.equal(page.url(), origin + path);
        const { headers } = application.requests.findLast(({ url }) => url === path);
        assert.deepEqual([headers["remote-user"], headers["remote-restrictions"]], ["ANN", "owner=ACME&owner=BETA"]);
        const told = JSON.stringify(headers);
        assert(!told.includes(key), told);
        assert.equal(told.includes("portal_session"), !site.ways.hidesOurCookie, told);
      };

      await step("in by a link, out by the button, and in again by the form", async (page) => {
        const key = await soap.key({ key_length: 12 });
        await byLink(page, linkFor(key));
        await assertLanded(page, key);
        await press(page, "Sign out");
        await untilSignInPage(page);

        await page.goto(origin + DEEP);
        await fill(page, { "User ID": "BOB", "Password": PASSWORD });
        await press(page, "Sign in");
        await heading(page, "Application");
        assert.equal(page.url(), origin + DEEP);
      });

      await step("a page opens a WebSocket, but only with a session", async (page) => {
        const opens = () =>
          page.evaluate((url) =>
            new Promise((resolve) => {
              Object.assign(new WebSocket(url), { onopen: () => resolve(true), onerror: () => resolve(false) });
            }), `${origin.replace("http", "ws")}/live`);
        await byLink(page, linkFor(await soap.key()));
        await heading(page, "Application");
        assert.equal(await opens(), true);
        await page.context().clearCookies();
        assert.equal(await opens(), false);
      });

      // From a page on plain HTTP, a browser sends our cookie to plain HTTP only.
      if (scheme === "http") {
        await step("with the #cors lines, a page of another origin calls the application", async (page) => {
          application.headers = { "access-control-allow-origin": shop, "access-control-allow-credentials": "true" };
          await byLink(page, linkFor(await soap.key()));
          await heading(page, "Application");
          await page.goto(`${shop}/?page=Shop`);
          const request = { method: "PUT", credentials: "include", headers: { "content-type": "application/json" } };
          await page.evaluate(([url, request]) => fetch(url, request), [`${origin}/api`, request]);
          const { method, headers } = application.requests.findLast(({ url }) => url === "/api");
          assert.deepEqual([method, headers["remote-user"]], ["PUT", "ANN"]);
        });
      }

      // The rest is between the browser and portal-ws, and the same behind any proxy.
      if (proxy !== "nginx") continue;

      for (const separator of ["?", "#"]) {
        await step(`a link with ${separator} lands on a deep link, and leaves no key in the history`, async (page) => {
          const key = await soap.key({ key_length: 12 });
          await byLink(page, linkFor(key, separator));
          await assertLanded(page, key);
          const { entries } = await (await page.context().newCDPSession(page)).send("Page.getNavigationHistory");
          assert.deepEqual(entries.map(({ url }) => url).filter((url) => url.startsWith(origin)), [origin + DEEP]);
          assert.partialDeepStrictEqual(await page.context().cookies(), [{
            httpOnly: true,
            sameSite: "Lax",
            secure: scheme === "https",
          }]);

          await byLink(page, linkFor(key, separator));
          await assertLanded(page, key);
        });
      }

      await step("a form post from another site never waits", async (page) => {
        const key = await soap.key({ key_length: 12, key_min: 600 });
        const inputs = Object.entries({ user: "ANN", key, next: DEEP }).map(([name, value]) =>
          `<input name="${name}" value="${value}">`
        );
        await fromBackOffice(
          page,
          `<form method="post" action="${origin}/gate/login">${inputs.join("")}<button>Open</button></form>`,
        );
        await press(page, "Open");
        await assertLanded(page, key);
      });

      await step("without scripts it takes one click", async (page) => {
        const key = await soap.key({ key_length: 12, key_min: 600 });
        await byLink(page, linkFor(key));
        await press(page, "Continue");
        await assertLanded(page, key);
      }, { javaScriptEnabled: false });

      await step("a prefetch, a HEAD and a scanner that runs scripts leave a mailed key usable", async (page) => {
        const key = await soap.key({ key_length: 12, key_min: 600 });
        const path = linkFor(key).slice(origin.length);
        assert.equal((await send(path, { flags: ["--head"] })).status, 200);
        assert.match((await send(path, { headers: ["Sec-Purpose: prefetch"] })).text, /Continue/);
        const openAndWait = async (somePage, separator) => {
          await somePage.goto(linkFor(key, separator), { waitUntil: "commit" });
          await somePage.locator("form:not([data-from-link]) > input[type=hidden][name=key]").waitFor({
            state: "attached",
          });
        };
        for (const separator of ["?", "#"]) {
          await using scanner = await newVisitor(browser);
          await openAndWait(scanner.page, separator);
          await scanner.page.waitForLoadState("networkidle");
          assert.deepEqual(await scanner.page.context().cookies(), []);
        }
        await openAndWait(page, "?");
        await press(page, "Continue");
        await assertLanded(page, key);
      });

      await step("sign-out, expiry and deactivation each close the application", async (page) => {
        const endings = [
          () => press(page, "Sign out").then(() => untilSignInPage(page)),
          () => f.pass(60),
          () => setUser(f.portal, OPERATOR, "ANN", { active: false }),
        ];
        for (const end of endings) {
          const key = await soap.key({ key_length: 12 });
          await byLink(page, linkFor(key));
          await assertLanded(page, key);
          const cookies = await page.context().cookies();
          await end();
          await page.context().addCookies(cookies);
          await page.goto(origin + DEEP);
          await untilSignInPage(page);
        }
        await setUser(f.portal, OPERATOR, "ANN", { active: true });
      });

      await step("another site cannot sign the user out, and no next leads away", async (page) => {
        for (
          const next of [
            "//office.test",
            "/\\office.test",
            "/.//office.test",
            "http://office.test",
            "javascript:alert(1)",
          ]
        ) {
          const key = await soap.key({ key_length: 12 });
          await byLink(page, linkFor(key, "?", next));
          await assertLanded(page, key, "/");
        }
        await fromBackOffice(page, `<form method="post" action="${origin}/gate/logout"><button>Go</button></form>`);
        await press(page, "Go");
        await heading(page, "Request refused");
        await page.goto(origin);
        await heading(page, "Application");
      });
    }
  });
}
