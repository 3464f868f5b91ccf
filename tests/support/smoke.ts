import assert from "node:assert/strict";
import { basename, join } from "node:path";
import { Client } from "./client.ts";
import { Child, freePort, listening, mustRun, type Server, tempDir, until } from "./process.ts";
import { envelope, PASSWORD } from "./soap.ts";
import { makeCertificate } from "./tls.ts";

const IS_WINDOWS = Deno.build.os === "windows";

/** The commands that make the accounts which `mainJob` needs. Each is given the password on standard input. */
export const ACCOUNT_COMMANDS: string[][] = [
  ["user", "add", "ERP", "--type", "W", "--password-stdin"],
  ["user", "add", "ADMIN", "--type", "A", "--password-stdin"],
  ["user", "add", "ANN", "--name", "Ann Example"],
];

/** Gets a key, signs in with it and finds the call in the console. Resolves to the session. */
export async function mainJob({ url }: Pick<Server, "url">): Promise<{ cookie: string }> {
  const client = Client.at(url);
  assert.match(await (await client.get("/soap?wsdl")).text(), /<wsdl:definitions/);
  const session = await client.keySession();
  assert.equal((await client.get("/auth/verify", session)).headers.get("remote-name"), "Ann Example");
  const trail = await client.get(`/admin/log/${(await client.getKey()).id}`, await client.passwordSession());
  assert.match(await trail.text(), /<style>:root[^]*getKey for ANN/);
  return session;
}

/** Starts the executable that is being tested. */
type Start = (args: string[], stdin?: string) => Child;

/**
 * Copies an executable to an empty folder, and uses it there with an empty home and without Deno on the PATH.
 * Several features load their code only when they are used, so a build could lack one and still start.
 */
export async function smokeTest(executable: string): Promise<void> {
  using folder = tempDir();
  const copy = join(folder.path, basename(executable));
  await Deno.copyFile(executable, copy);
  const env = { HOME: folder.path, TMPDIR: folder.path, PATH: await barePath(folder.path) };
  const start: Start = (args, stdin) =>
    new Child([copy, ...args], { cwd: folder.path, clearEnv: !IS_WINDOWS, env, stdin });

  await checkCommands(start);
  await checkServer(start);
  await checkHttpsAndModule(start, folder.path);
  await checkDemo(start);
}

async function checkCommands(start: Start): Promise<void> {
  // The offline build unpacks itself at its first start, which must also work twice at once.
  const versions = await Promise.all([outputOf(start(["--version"])), outputOf(start(["--version"]))]);
  for (const version of versions) assert.match(version, /^\d+\.\d+\.\d+\n$/);
  for (const args of ACCOUNT_COMMANDS) await outputOf(start(args, PASSWORD));
  assert.equal((await start(["no-such-command"]).finished).code, 2);

  // Only the PostgreSQL driver can report a refused connection.
  const nowhere = `postgres://portal@127.0.0.1:${await freePort()}/portal`;
  assert.match((await start(["--database", nowhere, "user", "list"]).finished).stderr, /ECONNREFUSED/);
}

async function checkServer(start: Start): Promise<void> {
  const settings = ["--metrics-token", "t", "--backup-dir", "backups", "--public-url", "http://portal.test"];
  await using server = await listening(start(["serve", "--port", "0", ...settings]));
  await mainJob(server);

  const client = Client.at(server.url);
  await outputOf(start(["app", "add", "wiki", "--allow-everyone", "--redirect-uri", "http://wiki.test/"]));
  assert.equal((await (await client.get("/oidc/jwks")).json()).keys.length, 1);

  // The daily backup is made and verified by a worker thread.
  const metrics = async () => await (await client.get("/metrics", { authorization: "Bearer t" })).text();
  assert.match(await metrics(), /portal_soap_calls/);
  await until("the daily backup", async () => /^portal_backup_verified_timestamp_seconds [1-9]/m.test(await metrics()));

  await outputOf(start(["health", "--url", server.url]));
  await outputOf(start(["backup", "backup.db"]));
  await stopCleanly(server);
}

async function checkHttpsAndModule(start: Start, folder: string): Promise<void> {
  const module = { getStock: { source: "stock.json", record: "stock", fields: { product: "string" } } };
  await Deno.writeTextFile(join(folder, "module.json"), JSON.stringify(module));
  await Deno.writeTextFile(join(folder, "stock.json"), JSON.stringify([{ product: "Tiles" }]));
  const { cert, key } = await makeCertificate(folder);

  const settings = [
    "--tls-cert",
    cert,
    "--tls-key",
    key,
    "--module",
    "module.json",
    "--public-url",
    "https://portal.test",
  ];
  await using server = await listening(start(["serve", "--port", "0", ...settings]));
  assert.match(server.url, /^https:/);
  {
    using https = Deno.createHttpClient({ caCerts: [await Deno.readTextFile(cert)] });
    const reply = await Client.at(server.url, https).soap(envelope("<getStock/>"));
    assert.equal(reply.field("product"), "Tiles", reply.xml);
  }
  await stopCleanly(server);
}

async function checkDemo(start: Start): Promise<void> {
  await using demo = start(["demo", "--port", "0"]);
  const [, url = "", getTrip = ""] = await demo.prints(/running at (\S+),[^]*'([^']*<getTrip[^']*)'[^]*Ctrl-C/);
  // This record comes from the example files, which the executable must carry.
  assert.match((await Client.at(url).soap(getTrip)).xml, /SO-1001/);
  await stopCleanly(demo);
}

async function outputOf(command: Child): Promise<string> {
  const { code, stdout, stderr } = await command.finished;
  assert.equal(code, 0, stdout + stderr);
  return stdout;
}

async function stopCleanly(server: Child): Promise<void> {
  const { code, stderr } = await server.stop("SIGTERM");
  assert.equal(stderr, "");
  // Windows has no SIGTERM, so there the process is simply ended.
  if (!IS_WINDOWS) assert.equal(code, 0);
}

/** A PATH with the basic tools that the offline launcher uses, and so with no Deno or Node. */
async function barePath(folder: string): Promise<string> {
  if (Deno.build.os !== "linux") return "";
  const bin = join(folder, "bin");
  await Deno.mkdir(bin);
  for (const tool of ["env", "gzip", "id", "mkdir", "mktemp", "mv", "rm", "stat", "sync", "tail", "tar"]) {
    await Deno.symlink((await mustRun(["sh", "-c", `command -v ${tool}`])).trim(), join(bin, tool));
  }
  return bin;
}
