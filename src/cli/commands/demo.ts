import { join } from "node:path";
import type { Command } from "commander";
import type { Credentials } from "../../core/calls.ts";
import { addGroup } from "../../core/accounts/groups.ts";
import { generatePassword } from "../../core/guessing/password_hash.ts";
import { openPortal, type Portal } from "../../core/portal.ts";
import { parseRules } from "../../core/accounts/restrictions.ts";
import { addUser } from "../../core/accounts/users.ts";
import { signInLink } from "../../http/site.ts";
import { curlCommand, sampleRequest } from "../../soap/sample.ts";
import { CommandError, operator, stopSignal, withExamples } from "../common.ts";
import { startDemoApp } from "./demo_app.ts";
import { startServer } from "../serve/serve.ts";
import { DEFAULT_SERVE_OPTIONS, portOption } from "../serve/options.ts";
import { write } from "../terminal/output.ts";

export function demoCommand(program: Command): void {
  const command = program.command("demo").description("try the service on a throwaway database").addOption(
    portOption(),
  );
  withExamples(command, "portal-ws demo", "portal-ws demo --port 9000").action(async (options: { port: number }) => {
    const stopped = stopSignal();
    await using cleanup = new AsyncDisposableStack();
    const folder = cleanup.adopt(
      await Deno.makeTempDir({ prefix: "portal-ws-demo-" }),
      (path) => Deno.remove(path, { recursive: true }),
    );
    const module = [await writeExampleModule(folder)];
    const portal = cleanup.use(await openPortal(folder));
    const port = options.port || freePort();
    const publicUrl = `http://${DEFAULT_SERVE_OPTIONS.host}:${port}`;
    const landingUrl = cleanup.use(await startDemoApp(portal, publicUrl)).url;
    const settings = { port, publicUrl, landingUrl, module, systemName: "Demo portal" };
    cleanup.use(await startServer(portal, { ...DEFAULT_SERVE_OPTIONS, ...settings }));
    await show(publicUrl, await addSamples(portal));
    await stopped;
  });
}

/** The port is part of the issuer, which must be known before the server starts. */
function freePort(): number {
  using listener = Deno.listen({ hostname: DEFAULT_SERVE_OPTIONS.host, port: 0 });
  return listener.addr.port;
}

/**
 * Writes the example module into `folder`, and returns its path.
 * The files are imported as text, so that they are embedded in the executable.
 */
async function writeExampleModule(folder: string): Promise<string> {
  const files = {
    "module.json": await import("../../../examples/ttm/module.json", { with: { type: "text" } }),
    "orders.json": await import("../../../examples/ttm/orders.json", { with: { type: "text" } }),
    "trips.json": await import("../../../examples/ttm/trips.json", { with: { type: "text" } }),
  };
  for (const [name, file] of Object.entries(files)) await Deno.writeTextFile(join(folder, name), file.default);
  return join(folder, "module.json");
}

type Accounts = Record<"caller" | "restricted" | "admin", Credentials>;

async function addSamples(portal: Portal): Promise<Accounts> {
  const caller = { username: "ERP", password: generatePassword() };
  const restricted = { username: "ACME_ERP", password: generatePassword() };
  const admin = { username: "ADMIN", password: generatePassword() };
  await addGroup(portal, operator(), "ACME", parseRules(["owner=ACME", "warehouse=NORTH,SOUTH"]));
  const users = {
    [caller.username]: { name: "Back office", type: "W", password: caller.password },
    [restricted.username]: { name: "Acme back office", type: "W", group: "ACME", password: restricted.password },
    [admin.username]: { name: "Demo administrator", type: "A", password: admin.password },
    BUYER: { name: "Acme purchasing", email: "purchasing@acme.example", group: "ACME" },
    DEPOT: { name: "Depot desk", email: "depot@example.com" },
    FORMER: { name: "Closed account", active: false },
  };
  for (const [id, fields] of Object.entries(users)) await addUser(portal, operator(), id, fields);
  return { caller, restricted, admin };
}

async function show(baseUrl: string, { caller, restricted, admin }: Accounts): Promise<void> {
  const endpoint = `${baseUrl}/soap`;
  const post = async (url: string, body: string | URLSearchParams) =>
    await (await fetch(url, { method: "POST", body, redirect: "manual" })).text();
  const getKey = (userId: string) => sampleRequest(caller, "getKey", { user_id: userId, key_min: "10" });
  const call = (userId: string) => post(endpoint, getKey(userId));

  // These calls give the console's log something to show: a key that is used twice, and two refusals.
  const signInForm = new URLSearchParams({ user: "DEPOT", key: keyIn(await call("DEPOT")) });
  for (let use = 0; use < 2; use++) await post(`${baseUrl}/login`, signInForm);
  for (const userId of ["FORMER", "NOBODY"]) await call(userId);

  const info = await post(endpoint, sampleRequest(caller, "getInfo"));
  const reply = await call("BUYER");
  write(`portal-ws is running at ${baseUrl}, on a database that is deleted when it stops.

getInfo answered:

${indented(info)}

getKey for the user BUYER answered:

${indented(reply)}

Make the call yourself:

${curlCommand(endpoint, getKey("BUYER"))}

The example module adds getTrip and getOrder. ${caller.username} sees every trip, and ${restricted.username} only Acme's part of them:

${curlCommand(endpoint, sampleRequest(restricted, "getTrip"))}

Sign in as BUYER (once, within 10 minutes), and land inside a small application:
  ${signInLink(baseUrl, "BUYER", keyIn(reply))}

Open the console as ${admin.username}, with the password ${admin.password}:
  ${baseUrl}/admin

Press Ctrl-C to stop.
`);
}

function keyIn(reply: string): string {
  const key = /<passKey>(.*?)</.exec(reply)?.[1];
  if (!key) throw new CommandError(`getKey returned no key: ${reply}`);
  return key;
}

/** Formats the SOAP Body of a reply with one element on each line. */
function indented(reply: string): string {
  let depth = 1;
  return (/<soap:Body>(.*)<\/soap:Body>/.exec(reply)?.[1] ?? reply).split(/(?<=>)(?=<)/).map((line) => {
    if (line.startsWith("</")) depth--;
    return "  ".repeat(line.includes("</") ? depth : depth++) + line;
  }).join("\n");
}
