import assert from "node:assert/strict";
import { join } from "node:path";
import axe from "axe-core";
import { chromium } from "playwright-core";
import { listen } from "../../src/http/server.ts";
import { mustRun } from "../support/process.ts";

/** Chromium from the PATH, or from $CHROMIUM. Only localhost and names under .test resolve, to this machine. */
async function launchOptions() {
  return {
    executablePath: Deno.env.get("CHROMIUM") ?? (await mustRun(["sh", "-c", "command -v chromium"])).trim(),
    args: [
      "--host-resolver-rules=MAP *.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
      "--disable-quic",
    ],
    ignoreDefaultArgs: ["--disable-popup-blocking"],
  };
}

export const launchBrowser = async () => chromium.launch(await launchOptions());

/** A browser that keeps its profile in `folder`, so that it can be closed and started again. */
export async function launchWithProfile(folder) {
  const context = await chromium.launchPersistentContext(folder, { ...await launchOptions(), ignoreHTTPSErrors: true });
  return { page: await context.newPage(), [Symbol.asyncDispose]: () => context.close() };
}

/** A page in a browser profile of its own. Disposing of it fails if a page broke our Content-Security-Policy. */
export async function newVisitor(browser, options = {}) {
  const context = await browser.newContext({ ignoreHTTPSErrors: true, ...options });
  context.setDefaultTimeout(20_000);
  const page = await context.newPage();
  const complaints = [];
  page.on("pageerror", (error) => complaints.push(error.message));
  page.on("console", (message) => /Content.Security.Policy/.test(message.text()) && complaints.push(message.text()));
  return {
    page,
    async [Symbol.asyncDispose]() {
      await context.close();
      assert.deepEqual(complaints, []);
    },
  };
}

/** `pageFor` gives the HTML for a request. */
export function serveOnLoopback(pageFor) {
  const headers = { "content-type": "text/html", "cache-control": "no-store" };
  return listen((request) => new Response(pageFor(request), { headers }), { host: "127.0.0.1", port: 0 });
}

/** Another site, which shows whatever page its address holds. */
export async function startBackOffice() {
  const server = await serveOnLoopback(({ url }) => new URL(url).searchParams.get("page"));
  const show = (page, markup) =>
    page.goto(`http://office.test:${server.port}/?${new URLSearchParams({ page: markup })}`);
  /** Sends the browser to `loginUrl` with these fields, by a "link" or by a "form". */
  async function sendTo(page, loginUrl, fields, by) {
    const inputs = Object.entries(fields).map(([name, value]) =>
      `<input type="hidden" name="${name}" value="${value}">`
    );
    await show(
      page,
      `<a href="${loginUrl}?${new URLSearchParams(fields)}">Open</a>
      <form method="post" action="${loginUrl}">${inputs.join("")}<button>Open</button></form>`,
    );
    await (by === "link" ? follow : press)(page, "Open");
  }
  return Object.assign(server, { show, sendTo });
}

export const heading = (page, name) => page.getByRole("heading", { name, level: 1 }).waitFor();
export const press = (page, name) => page.getByRole("button", { name, exact: true }).click();
export const follow = (page, name) => page.getByRole("link", { name, exact: true }).first().click();

export async function fill(page, fields) {
  for (const [label, value] of Object.entries(fields)) {
    await page.getByLabel(label, { exact: true }).first().fill(value);
  }
}

/** Checks a page with axe-core, light on a desktop and dark on a phone. $SCREENSHOTS names a folder for pictures. */
export async function inspect(page, name) {
  const looks = { "phone-dark": [375, 700, "dark"], "desktop-light": [1280, 800, "light"] };
  await page.evaluate(axe.source);
  for (const [look, [width, height, colorScheme]] of Object.entries(looks)) {
    await page.setViewportSize({ width, height });
    await page.emulateMedia({ colorScheme });
    const { violations } = await page.evaluate("axe.run()");
    assert.deepEqual(violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`), [], `${name}, ${look}`);
    assert.equal(
      await page.evaluate("document.documentElement.scrollWidth"),
      width,
      `${name} scrolls sideways, ${look}`,
    );
    const folder = Deno.env.get("SCREENSHOTS");
    if (folder) await page.screenshot({ path: join(folder, `${name}-${look}.png`), fullPage: true, caret: "initial" });
  }
}
