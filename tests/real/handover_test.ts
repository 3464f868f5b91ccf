// Two kinds of application that have no recipe, in Chromium: one behind the gate alone, and one with a second origin.
import assert from "node:assert/strict";
import { addApp } from "../../src/core/apps/apps.ts";
import { listen } from "../../src/http/server.ts";
import { OPERATOR } from "../support/fixture.ts";
import { launchBrowser, newVisitor, serveOnLoopback, startBackOffice } from "./browser.ts";
import { startSite } from "./gated_site.ts";
import { signOutByPopUp, untilHandover } from "./handover_cases.ts";
import { replaced } from "./proxies.ts";

const serve = (answer) => listen(answer, { host: "127.0.0.1", port: 0 });

/** Like many applications, it reads Remote-User only when its own cookie names nobody. */
function applicationWithSession({ url, headers }) {
  const { pathname } = new URL(url);
  if (pathname === "/favicon.ico") return new Response(null, { status: 404 });
  if (pathname === "/sign-out") return new Response("Signed out", { headers: { "set-cookie": "user=; Max-Age=0" } });
  const user = /\buser=(\w+)/.exec(headers.get("cookie") ?? "")?.[1] ?? headers.get("remote-user");
  return new Response(`Signed in as ${user}`, { headers: { "set-cookie": `user=${user}; Path=/` } });
}

Deno.test("applications without a recipe", async (t) => {
  await using browser = await launchBrowser();
  await using backOffice = await startBackOffice();

  async function sendIn(site, page, user, target, by = "link") {
    const fields = { user, key: await site.direct.key({ user_id: user }), ...target };
    await backOffice.sendTo(page, `${site.origin}/gate/login`, fields, by);
  }
  const shownOn = (page) => page.getByText(/^Signed in as/).textContent();

  await t.step("behind the gate alone, the second person is stopped until the first is signed out", async () => {
    await using application = await serve(applicationWithSession);
    // The site's own application keeps no session, so its address stays only as a comment.
    const edit = (text) => replaced(text, { "127.0.0.1:3000;": `127.0.0.1:${application.port}; # 127.0.0.1:3000` });
    await using site = await startSite("nginx", { scheme: "https", host: "portal.test", edit });
    await addApp(site.f.portal, OPERATOR, "orders", { access: "everyone", signOutUrl: `${site.origin}/sign-out` });
    await using visitor = await newVisitor(browser);
    const { page } = visitor;

    for (const by of ["link", "form"]) {
      await sendIn(site, page, "ANN", { next: "/orders/7" }, by);
      assert.equal(await shownOn(page), "Signed in as ANN");
    }
    await sendIn(site, page, "BOB", { next: "/orders/8" });
    await untilHandover(page);
    await signOutByPopUp(page);
    assert.deepEqual([await shownOn(page), page.url()], ["Signed in as BOB", `${site.origin}/orders/8`]);
  });

  await t.step("a link arrives though the application redirects through an origin that we do not know", async () => {
    await using destination = await serveOnLoopback(() => "Arrived");
    const location = `http://unknown.test:${destination.port}/`;
    await using application = await serve(() => new Response(null, { status: 302, headers: { location } }));
    await using site = await startSite("nginx", { host: "portal.test" });
    const url = `http://orders.test:${application.port}/`;
    await addApp(site.f.portal, OPERATOR, "orders", { access: "everyone", url });

    for (const by of ["link", "form"]) {
      await using visitor = await newVisitor(browser);
      await sendIn(site, visitor.page, "ANN", { app: "orders" }, by);
      await visitor.page.waitForURL(location);
      assert.equal(await visitor.page.textContent("body"), "Arrived");
    }
  });
});
