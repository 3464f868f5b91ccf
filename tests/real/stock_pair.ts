// One stock application with a portal-ws of its own, and the ways in which a test sends people through both.
import assert from "node:assert/strict";
import { join } from "node:path";
import { ROOT } from "../../tools/runtime.ts";
import { Cli } from "../support/cli.ts";
import { Postgres } from "../support/postgres.ts";
import { Child, freePort, listening, mustRun, portalWs, serve, until } from "../support/process.ts";
import { sampleFolder } from "../support/samples.ts";
import { PASSWORD } from "../support/soap.ts";
import { untilListening } from "./proxies.ts";
import { caddyCommand, STOCK_APPS } from "./stock_apps.ts";

async function startListener(stack, name, port, command, options) {
  const child = stack.use(new Child(command, options));
  await untilListening(name, port, () => child.stdout + child.stderr);
}

/** Starts one server on SQLite, or several nodes on PostgreSQL behind Caddy. */
async function startPortal(stack, { scheme, host, path, nodes }, { folder, tls }) {
  const database = nodes && await stack.use(await Postgres.start()).newDatabase();
  const data = stack.use(await sampleFolder(database)).path;
  const storage = database ? ["--database", database] : [];
  const cli = new Cli(data, storage);
  const rows = ["CAT", "DAN", "EVE", "FAY", "GUS"].map((user) => `${user},ACME`);
  Deno.writeTextFileSync(join(data, "users.csv"), ["user_id,group", ...rows, ""].join("\n"));
  await cli.ok(["user", "import", join(data, "users.csv")]);
  await cli.ok("group add OTHER --restrict owner=OTHER");

  const port = await freePort();
  const issuer = `${scheme}://${host}:${port}${path}`;
  const flags = [...storage, "--public-url", issuer];
  if (nodes) {
    const start = async () => stack.use(await serve(data, [...flags, "--trusted-proxy", "127.0.0.1"])).url;
    const urls = await Promise.all(Array.from({ length: nodes }, start));
    const site = `http://:${port} {\nreverse_proxy ${urls.join(" ")} {\nlb_policy round_robin\n}\n}`;
    await startListener(stack, "the load balancer", port, caddyCommand(folder, "nodes", site));
  } else {
    if (scheme === "https") flags.push("--tls-cert", tls.cert, "--tls-key", tls.key);
    stack.use(await listening(portalWs(["serve", "--data", data, "--port", `${port}`, ...flags])));
  }
  return { cli, issuer };
}

/** Every user of ACME may open the application. */
export async function startPair(name, shared) {
  await using stack = new AsyncDisposableStack();
  const app = STOCK_APPS[name];
  const { cli, issuer } = await startPortal(stack, app.portal, shared);

  const [port, innerPort] = [await freePort(), await freePort()];
  const origin = `${app.scheme ?? "http"}://${name}.test:${port}`;
  const options = app.options(origin, `http://127.0.0.1:${port}`);
  const added = JSON.parse(await cli.ok(["app", "add", name, "--allow-group", "ACME", "--json", ...options]));
  const setup = { ...shared, issuer, port, innerPort, secret: added.client_secret };
  if (app.innerCommand) await startListener(stack, name, innerPort, await app.innerCommand(setup));
  await startListener(stack, name, port, app.command(setup), { env: { NODE_EXTRA_CA_CERTS: shared.authority } });

  /** By PHP's SoapClient. */
  async function keyFor(user, sessionMin = 60) {
    const script = `
      $client = new SoapClient($argv[1], ["location" => $argv[2]]);
      $client->__setSoapHeaders(
        new SoapHeader("urn:portal-ws:core", "requestHdr", ["Username" => "ERP", "Password" => getenv("WS_PASSWORD")]));
      echo json_encode($client->getKey(["user_id" => $argv[3], "session_min" => $argv[4]]));`;
    const soapUrl = `${issuer.replace(app.portal.host, "127.0.0.1")}/soap`;
    const php = ["php", "-d", `openssl.cafile=${shared.authority}`, "-r", script, join(ROOT, "wsdl/portal.wsdl")];
    const printed = await mustRun([...php, soapUrl, user, `${sessionMin}`], { env: { WS_PASSWORD: PASSWORD } });
    const { responseHdr, portalKey } = JSON.parse(printed);
    return { responseId: responseHdr.response_id, key: portalKey.passKey };
  }

  /** From the back office, which is another site. Without `next`, the link names the application. */
  async function sendIn(page, user, { by = "link", next, sessionMin } = {}) {
    const { responseId, key } = await keyFor(user, sessionMin);
    const fields = { user, key, ...next ? { next } : { app: name } };
    await shared.backOffice.sendTo(page, `${issuer}/login`, fields, by);
    return responseId;
  }

  async function assertInside(page, user) {
    assert.equal(await app.userOn(page), user);
    assert.equal(new URL(page.url()).origin, origin);
  }

  const untilSignInPage = (page) => page.waitForURL((url) => url.origin + url.pathname === `${issuer}/login`);

  async function signOutOfOurs(page) {
    await page.goto(`${issuer}/logout`);
    await page.locator("form[action$='/logout'] button").click();
    await untilSignInPage(page);
  }

  /** Once the application no longer shows a page, the browser ends up at our form or at a refusal. */
  const untilClosed = (page, seconds = 10) =>
    until(`${name} to close`, async () => {
      await page.goto(origin);
      return !(await page.content()).includes("Signed in as");
    }, seconds);

  const steps = { sendIn, assertInside, signOutOfOurs, untilSignInPage, untilClosed };
  return Object.assign(stack.move(), { name, app, options, cli, issuer, origin, ...steps });
}
