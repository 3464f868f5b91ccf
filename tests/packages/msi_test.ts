import assert from "node:assert/strict";
import { existsSync, readdirSync } from "node:fs";
import { denoFor } from "../../tools/package/common.ts";
import { Client } from "../support/client.ts";
import { tempDir, until } from "../support/process.ts";
import { ACCOUNT_COMMANDS, mainJob } from "../support/smoke.ts";
import { PASSWORD } from "../support/soap.ts";
import {
  addReleasedData,
  BAD_SETTINGS,
  build,
  checkManual,
  checkReleasedData,
  DEFAULT_SERVER,
  inSteps,
  MOVED_SERVER,
  untilHealthy,
} from "./common.ts";
import { Wine } from "./wine.ts";

const HOME = "C:\\ProgramData\\portal-ws";
const PROGRAM = "C:\\Program Files\\portal-ws";
const MACHINE = "HKLM\\SYSTEM\\CurrentControlSet";

Deno.test("the Windows installer, under wine", async (test) => {
  const step = inSteps(test);
  using dist = tempDir();
  const first = await build("package:msi", dist.path);
  const next = await build("package:msi", dist.path, "--package-version", "99.0.0");

  await using wine = await Wine.start();
  const msiexec = async (action, file) =>
    (await wine.run(["msiexec", action, `Z:${file.replaceAll("/", "\\")}`, "/qn"])).code;
  const portalWs = (args, options) => wine.ok([`${PROGRAM}\\portal-ws.exe`, ...args], options);
  const logFile = wine.path(`${HOME}\\logs\\portal-ws.log`);
  const log = () => existsSync(logFile) ? Deno.readTextFileSync(logFile) : "";
  const writeSettings = (text) => Deno.writeTextFileSync(wine.path(`${HOME}\\portal-ws.env`), `${text}\r\n`);
  const machinePath = () =>
    wine.ok(["reg", "query", `${MACHINE}\\Control\\Session Manager\\Environment`, "/v", "PATH"]);
  const untilService = (state) =>
    until(state, async () => (await wine.ok(["sc", "query", "portal-ws"])).includes(state));
  const stop = async () => {
    await wine.ok(["net", "stop", "portal-ws"]);
    await untilService("STOPPED");
  };
  const start = () => wine.run(["net", "start", "portal-ws"]);
  let session;

  await step("installs silently, starts, and writes the set-up link to its log", async () => {
    assert.equal(await msiexec("/i", first), 0);
    const [, setupPath] = await until("the link", () => /:8080(\/setup\?token=\S+)/.exec(log()));
    assert.equal((await Client.at(DEFAULT_SERVER.url).get(setupPath)).status, 200);
    assert.match(log(), /Data +C:\\ProgramData\\portal-ws\\data/);
    // Wine records the account, but does not switch to it.
    assert.match(await wine.ok(["reg", "query", `${MACHINE}\\Services\\portal-ws`]), /NT SERVICE\\portal-ws/);
  });

  await step("does the main job, with accounts from commands that have no flags", async () => {
    for (const args of ACCOUNT_COMMANDS) await portalWs(args, { stdin: PASSWORD });
    session = await mainJob(DEFAULT_SERVER);
  });

  await step("the command is on the PATH, and passes on its arguments and exit code", async () => {
    assert.match(await machinePath(), /;C:\\Program Files\\portal-ws\\/);
    assert.equal(await wine.ok(["cmd", "/c", "portal-ws health"]), "ok");
    const name = 'Zoë "Z" 😀 & \\';
    await portalWs(["user", "add", "ZOE", "--name", name]);
    assert((await portalWs(["user", "list", "--json"])).includes(JSON.stringify(name)));
    assert.equal((await wine.run(["cmd", "/c", "portal-ws no-such-command"])).code, 2);
  });

  await step("holds the manual and the proxy files", () => checkManual(wine.path(`${PROGRAM}\\manual`)));

  await step("stops cleanly", async () => {
    await stop();
    assert.match(log(), /The service has stopped\.\r\n$/);
    assert(!existsSync(wine.path(`${HOME}\\data\\portal.db-wal`)), "the database was not closed");
  });

  await step("a bad setting stops it, with the cause in the log", async () => {
    for (const [line, cause] of BAD_SETTINGS) {
      Deno.removeSync(logFile);
      writeSettings(line);
      await start();
      await until("the service to give up", () => log().includes("stays stopped"));
      await untilService("STOPPED");
      assert.match(log(), cause);
      assert.doesNotMatch(log(), /started again/);
    }
  });

  await step("the service and commands follow the settings, also with CR line ends", async () => {
    writeSettings("# A comment\rPORTAL_PORT=8090\rPORTAL_LOG_DAYS=30");
    await start();
    await untilHealthy(MOVED_SERVER);
    assert.equal(await portalWs(["health"]), "ok");
  });

  await step("comes back after a crash and after a power cut", async () => {
    await wine.ok(["taskkill", "/f", "/im", "deno.exe"]);
    await until("a restart", () => log().includes("will be started again"));
    await untilHealthy(MOVED_SERVER);

    await wine.shutDown();
    await assert.rejects(Client.at(MOVED_SERVER.url).get("/healthz"));
    await wine.boot();
    await untilHealthy(MOVED_SERVER);
    assert(await Client.at(MOVED_SERVER.url).isSignedIn(session));
  });

  await step("upgrades in place while it runs, and refuses to go back", async () => {
    Deno.removeSync(logFile);
    assert.equal(await msiexec("/i", next), 0);
    await untilHealthy(MOVED_SERVER);
    assert.match(log(), /The service has stopped[^]*is listening/);
    assert(await Client.at(MOVED_SERVER.url).isSignedIn(session));
    assert.equal((await wine.ok(["uninstaller", "--list"])).match(/portal-ws/g).length, 1);
    assert.notEqual(await msiexec("/i", first), 0);
    assert.equal(await portalWs(["health"]), "ok");
  });

  await step("a backup can be taken and restored", async () => {
    const file = `${HOME}\\backups\\test.db`;
    await portalWs(["backup", file]);
    await stop();
    await portalWs(["restore", file]);
    await start();
    await untilHealthy(MOVED_SERVER);
    await mainJob(MOVED_SERVER);
  });

  await step("removal takes the service and the program, and leaves settings and data", async () => {
    assert.equal(await msiexec("/x", next), 0);
    await assert.rejects(Client.at(MOVED_SERVER.url).get("/healthz"));
    assert.notEqual((await wine.run(["reg", "query", `${MACHINE}\\Services\\portal-ws`])).code, 0);
    assert.doesNotMatch(await machinePath(), /portal-ws/);
    assert(!existsSync(wine.path(`${PROGRAM}\\manual\\docs\\guide.md`)));
    const paths = [`${PROGRAM}\\portal-ws.exe`, `${HOME}\\portal-ws.env`, `${HOME}\\data\\portal.db`];
    assert.deepEqual(paths.map((path) => existsSync(wine.path(path))), [false, true, true]);
  });

  await step("takes over a data folder of the first release", async () => {
    const folder = wine.path(`${HOME}\\data`);
    for (const name of readdirSync(folder)) Deno.removeSync(`${folder}/${name}`);
    addReleasedData(folder);
    writeSettings("PORTAL_PORT=8090\r\nPORTAL_LOG_DAYS=36500");
    assert.equal(await msiexec("/i", first), 0);
    await untilHealthy(MOVED_SERVER);
    await checkReleasedData(MOVED_SERVER, await portalWs(["user", "list", "--json"]));
  });

  await step("can carry a finished executable", async () => {
    // Deno stands in for the output of `deno compile`, which needs more than npm.
    const flags = ["--package-version", "100.0.0", "--executable", await denoFor("win32-x64")];
    assert.equal(await msiexec("/i", await build("package:msi", dist.path, ...flags)), 0);
    assert.deepEqual(readdirSync(wine.path(`${PROGRAM}\\runtime`)), ["release.exe"]);
    assert.match(await portalWs(["--version"]), /^deno .*windows/);
  });
});
