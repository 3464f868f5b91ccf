// Follows steps 3 to 6 of docs/guide.md, with the commands, the request and the link that the page itself shows.
import assert from "node:assert/strict";
import { join } from "node:path";
import { ROOT } from "../../tools/runtime.ts";
import { Client } from "../support/client.ts";
import { Child, freePort, listening, portalWs, tempDir } from "../support/process.ts";
import { launchBrowser, newVisitor } from "./browser.ts";

Deno.test("the guide leads to a signed-in application", async () => {
  using data = tempDir();
  const [port, appPort] = [await freePort(), await freePort()];
  const issuer = `http://127.0.0.1:${port}`;
  const guide = Deno.readTextFileSync(join(ROOT, "docs", "guide.md"))
    .replaceAll(":8080", `:${port}`)
    .replaceAll(":3000", `:${appPort}`);

  let printed = "";
  for (const [, command] of guide.matchAll(/^sudo portal-ws (.*)$/gm)) {
    const args = command.match(/"[^"]*"|\S+/g).map((word) => word.replaceAll('"', ""));
    const { code, stdout, stderr } = await portalWs(["--data", data.path, ...args]).finished;
    assert.equal(code, 0, stderr);
    printed += stdout;
  }
  const [password] = /\b[A-Za-z0-9]{20,}\b/.exec(printed);
  const request = /```xml\n([^`]*)/.exec(guide)[1].replace("THE_PASSWORD", password);

  const env = { PORTAL_PORT: String(port), PORTAL_PUBLIC_URL: /^PORTAL_PUBLIC_URL=(.*)$/m.exec(guide)[1] };
  await using _server = await listening(portalWs(["serve", "--data", data.path], { env }));
  const [, script] = /^node \/usr\/share\/doc\/portal-ws\/(.*)$/m.exec(guide);
  await using app = new Child(["node", join(ROOT, script), issuer, String(appPort)]);
  await app.prints(/running/);

  await using browser = await launchBrowser();
  await using visitor = await newVisitor(browser);
  const { page } = visitor;
  const [plainLink, linkToApp] = guide.match(/http:\S+key=KEY\S*/g);
  const open = async (link) => page.goto(link.replace("KEY", (await Client.at(issuer).soap(request)).keys[0]));

  await open(plainLink);
  await page.getByText("Signed in as J. Smith").waitFor();
  await open(linkToApp);
  await page.getByText("Hello, J. Smith.").waitFor();
  await page.reload();
  await page.getByText("Hello, J. Smith.").waitFor();

  // The application keeps no session, so it has nobody to greet once the session with portal-ws has ended.
  await portalWs(["--data", data.path, "session", "revoke", "JSMITH"]).finished;
  await page.reload();
  assert.equal(new URL(page.url()).origin, issuer);
});
