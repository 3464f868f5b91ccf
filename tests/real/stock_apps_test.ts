// From a real SOAP client's getKey to a signed-in page of each stock application, in Chromium, and out again.
import assert from "node:assert/strict";
import { tempDir, until } from "../support/process.ts";
import { makeAuthority } from "../support/tls.ts";
import { launchBrowser, newVisitor, serveOnLoopback, startBackOffice } from "./browser.ts";
import { confirmByHand, HANDOVER_CASES, untilHandover } from "./handover_cases.ts";
import { installPackages, STOCK_APPS } from "./stock_apps.ts";
import { startPair } from "./stock_pair.ts";

const CASES = {
  async "a link opens it with no click, and one response_id finds its audit trail"(
    { cli, sendIn, assertInside },
    page,
  ) {
    const responseId = await sendIn(page, "ANN");
    await assertInside(page, "ANN");
    const trail = await cli.json(`log --id ${responseId}`);
    assert.deepEqual(trail.map(({ event, response_code }) => [event, response_code]), [
      ["getKey", 0],
      ["sign_in", 0],
      ["app_sign_in", 0],
    ]);
  },

  async "a user outside its groups stays out, and the log says why"({ cli, sendIn }, page) {
    const responseId = await sendIn(page, "BOB");
    const codes = async () => (await cli.json(`log --id ${responseId}`)).map(({ response_code }) => response_code);
    await until("the refusal", async () => (await codes()).length > 2);
    assert.deepEqual(new Set((await codes()).slice(2)), new Set([131]));
  },
};

/** Gitea joins a new person to whichever account is signed in. The recipe's Caddyfile prevents that. */
async function falseConfirmationLinksNoAccounts({ sendIn, assertInside }, page) {
  await sendIn(page, "ANN");
  await assertInside(page, "ANN");
  await sendIn(page, "GUS"); // He has never opened Gitea.
  await untilHandover(page);
  await confirmByHand(page);
  await assertInside(page, "GUS");
  for (const user of ["GUS", "ANN"]) {
    await using fresh = await newVisitor(page.context().browser());
    await sendIn(fresh.page, user);
    await assertInside(fresh.page, user);
  }
}

/** Each opens the application as this user, and then ends their access. */
const ENDINGS = {
  "signing out of the portal": ["ANN", ({ signOutOfOurs }, page) => signOutOfOurs(page)],
  "signing out of the application": ["ANN", async ({ app, origin, issuer, untilSignInPage }, page) => {
    await page.goto(origin + app.signOutPath);
    await page.goto(`${issuer}/`);
    await untilSignInPage(page);
  }],
  "deactivation": ["DAN", ({ cli }) => cli.ok("user set DAN --inactive")],
  "loss of the group": ["EVE", ({ cli }) => cli.ok("user set EVE --group OTHER")],
};

Deno.test("stock applications", async (t) => {
  await using stack = new AsyncDisposableStack();
  const folder = stack.use(tempDir()).path;
  Deno.chmodSync(folder, 0o755); // Apache's workers read the authority's certificate as another user.
  await installPackages(folder);
  const authority = await makeAuthority(folder);
  const userOf = (headers) => headers.get("remote-user") ?? headers.get("x-forwarded-preferred-username");
  const backend = stack.use(await serveOnLoopback(({ headers }) => `Signed in as ${userOf(headers)}`));
  const shared = {
    folder,
    authority: authority.cert,
    tls: await authority.issue("IP:127.0.0.1,DNS:git.test,DNS:reports.test"),
    backendPort: backend.port,
    backOffice: stack.use(await startBackOffice()),
  };
  const browser = stack.use(await launchBrowser());
  const pairs = [];
  for (const name of Object.keys(STOCK_APPS)) pairs.push(stack.use(await startPair(name, shared)));

  // The shortest session lasts a minute, so these run out while the other cases run.
  const expiring = new Map();
  for (const pair of pairs.filter(({ app }) => app.followsUs)) {
    const { page } = stack.use(await newVisitor(browser));
    await pair.sendIn(page, "FAY", { sessionMin: 1 });
    await pair.assertInside(page, "FAY");
    expiring.set(pair, page);
  }

  for (const pair of pairs) {
    const step = (name, test) =>
      t.step(`${pair.app.title}: ${name}`, async () => {
        await using visitor = await newVisitor(browser);
        await test(visitor.page);
      });
    for (const [name, test] of Object.entries({ ...CASES, ...HANDOVER_CASES })) {
      await step(name, (page) => test(pair, page));
    }
    if (pair.app === STOCK_APPS.git) {
      await step("a false confirmation links no accounts", (page) => falseConfirmationLinksNoAccounts(pair, page));
    }
    for (const [name, [user, end]] of pair.app.followsUs ? Object.entries(ENDINGS) : []) {
      await step(`${name} closes it`, async (page) => {
        await pair.sendIn(page, user);
        await pair.assertInside(page, user);
        await end(pair, page);
        await pair.untilClosed(page);
      });
    }
  }

  for (const [pair, page] of expiring) {
    await t.step(`${pair.app.title}: expiry closes it`, async () => {
      await pair.untilClosed(page, 70);
      await pair.untilSignInPage(page);
    });
  }
});
