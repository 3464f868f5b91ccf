// The second factor with programs that nobody here wrote: zbarimg reads the QR code, and oathtool makes the codes.
import assert from "node:assert/strict";
import { join } from "node:path";
import { Browser } from "../support/browser.ts";
import { Cli } from "../support/cli.ts";
import { Client } from "../support/client.ts";
import { Postgres } from "../support/postgres.ts";
import { mustRun, serve, tempDir } from "../support/process.ts";
import { sampleFolder } from "../support/samples.ts";
import { atCodePage, enrol } from "../support/second_factor.ts";
import { PASSWORD } from "../support/soap.ts";
import { fill, follow, heading, inspect, launchBrowser, newVisitor, press } from "./browser.ts";

/** `when` is such as "now + 30 seconds". */
const oathtool = async (secret, when) =>
  (await mustRun(["oathtool", "--totp", "--base32", "--now", when, secret])).trim();

Deno.test("the first administrator scans the QR code, signs in with a code, and appoints a help desk", async () => {
  using folder = tempDir();
  await using server = await serve(folder.path, ["--system-name", "Nord: Süd & Co"], {
    env: { PORTAL_REQUIRE_SECOND_FACTOR: "true" },
  });
  await using browser = await launchBrowser();
  await using visitor = await newVisitor(browser, { colorScheme: "dark" });
  const { page } = visitor;
  const requests = [];
  page.on("request", (request) => requests.push(request.resourceType()));

  await page.goto((await server.prints(/\S+setup\?token=\S+/))[0]);
  await fill(page, { "User ID": "boss", "New password": PASSWORD, "Repeat the new password": PASSWORD });
  await press(page, "Create, then add a second factor");
  await heading(page, "Second factor");
  await page.goto(`${server.url}/admin/users`);
  await page.getByText("You need a second factor to open the console.").waitFor();

  const screenshot = join(folder.path, "page.png");
  await page.screenshot({ path: screenshot, fullPage: true, caret: "initial" });
  const uri = new URL((await mustRun(["zbarimg", "--quiet", "--raw", "--nodbus", screenshot])).trim());
  const { secret, ...settings } = Object.fromEntries(uri.searchParams);
  assert.deepEqual([uri.host, decodeURIComponent(uri.pathname)], ["totp", "/Nord  Süd & Co:BOSS"]);
  assert.deepEqual(settings, { issuer: "Nord  Süd & Co", algorithm: "SHA1", digits: "6", period: "30" });

  await fill(page, { "The code that the app shows": await oathtool(secret, "now"), "Password": PASSWORD });
  await press(page, "Turn on");
  await follow(page, "Continue");
  await heading(page, "Overview");
  await press(page, "Sign out");
  await page.goto(`${server.url}/admin`);
  await fill(page, { "User ID": "boss", "Password": PASSWORD });
  await press(page, "Sign in");
  await fill(page, { Code: await oathtool(secret, "now + 30 seconds") });
  await press(page, "Sign in");
  await heading(page, "Overview");
  assert.deepEqual(new Set(requests), new Set(["document"]));

  await new Cli(folder.path).ok("user add DESK --password-stdin", PASSWORD);
  await page.goto(`${server.url}/admin/users/edit?id=DESK`);
  await page.getByLabel("Help desk").selectOption("yes");
  await press(page, "Save limits and rights");
  await press(page, "Save");
  await page.getByText("Saved.").waitFor();
  await inspect(page, "user-help-desk");

  const { browser: desk } = await enrol(Client.at(server.url), "DESK", Date.now());
  await page.context().addCookies([{
    name: "portal_session",
    value: desk.cookies.get("portal_session").value,
    url: server.url,
  }]);
  for (
    const [path, title] of [["/admin", "Overview"], ["/admin/users/edit?id=BOSS", "User BOSS"], ["/admin/keys", "Keys"]]
  ) {
    await page.goto(server.url + path);
    await heading(page, title);
    await inspect(page, `help-desk-${title}`);
  }
});

Deno.test("on two nodes, a code works once, wrong ones are counted together, and every limit holds at once", async () => {
  await using postgres = await Postgres.start();
  const database = await postgres.newDatabase();
  using folder = await sampleFolder(database);
  await using first = await serve(folder.path, ["--database", database]);
  await using second = await serve(folder.path, ["--database", database]);
  const nodes = [Client.at(first.url), Client.at(second.url)];
  let sent = 0;
  const balanced = new Client((path, init) => nodes[sent++ % 2].send(path, init));

  const { secret, recoveryCodes: [recovery] } = await enrol(balanced, "ADMIN", Date.now());
  for (const code of [await oathtool(secret, "now + 30 seconds"), recovery]) {
    const racers = [await atCodePage(balanced, "ADMIN"), await atCodePage(balanced, "ADMIN")];
    const pages = await Promise.all(racers.map(({ type }) => type(code)));
    assert.deepEqual(pages.map(({ status }) => status).sort(), [200, 401]);
  }

  const { type } = await atCodePage(balanced, "ADMIN");
  const statuses = [];
  for (let guess = 0; guess < 10; guess++) statuses.push((await type(`wrong${guess}`)).status);
  assert.deepEqual(statuses, [...Array(8).fill(401), 429, 429]);

  const cli = new Cli(folder.path, ["--database", database]);
  const onBoth = (ask) => Promise.all(nodes.map(ask));
  await cli.ok("user set ERP --for-group ACME");
  assert.deepEqual(await onBoth(async (node) => (await node.getKey({ user_id: "BOB" })).code), [201, 201]);
  await cli.ok("user set ERP --allow-from 10.0.0.0/8");
  assert.deepEqual(await onBoth(async (node) => (await node.getKey()).code), [101, 101]);

  await cli.ok("user set BOB --help-desk");
  const desk = new Browser(balanced);
  await desk.post("/login", { user: "BOB", password: PASSWORD });
  assert.deepEqual(await onBoth(async (node) => (await node.get("/admin", desk.headers)).status), [200, 200]);
  await cli.ok("user set BOB --no-help-desk");
  assert.deepEqual(await onBoth(async (node) => (await node.get("/admin", desk.headers)).status), [403, 403]);
});
