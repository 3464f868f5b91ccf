// The nightly jobs of docs/sync.md, taken from that page and run on the installed packages.
import assert from "node:assert/strict";
import { join } from "node:path";
import { ROOT } from "../../tools/runtime.ts";
import { tempDir, until } from "../support/process.ts";
import { build, DEFAULT_SERVER, untilHealthy } from "./common.ts";
import { Debian } from "./debian.ts";
import { Wine } from "./wine.ts";

const PAGE = Deno.readTextFileSync(join(ROOT, "docs/sync.md"));

/** The files that the page says to save, as pairs of path and text. */
const FILES = [...PAGE.matchAll(/Save\s+this\s+as\s+`(.+?)`:\s+```\w+\n(.*?)```/gs)].map(([, ...pair]) => pair);

const idsIn = (userList) => userList.trim().split("\n").map((line) => JSON.parse(line).user_id);

Deno.test("the manual's systemd timer syncs users, and a failed export changes nothing", async () => {
  using dist = tempDir();
  const deb = await build("package:deb", dist.path, "--arch", "amd64");
  await using debian = await Debian.start();
  Deno.copyFileSync(deb, debian.path("/root/portal-ws.deb"));
  await debian.ok("apt-get install -y /root/portal-ws.deb && portal-ws group add ACME --restrict owner=ACME");
  for (const [path, text] of FILES.filter(([path]) => path.startsWith("/"))) {
    Deno.writeTextFileSync(debian.path(path), text);
  }
  const setExport = (script) =>
    Deno.writeTextFileSync(debian.path("/usr/local/bin/export-users"), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  const activeUsers = async () => idsIn(await debian.ok("portal-ws user list --active --json"));
  const journal = () => debian.ok("journalctl --sync && journalctl --unit portal-ws-sync --output cat");

  // The timer's last run is dated two days back, so it is due at once.
  setExport("printf 'user_id,group\\nANN,ACME\\nBOB,ACME\\n'");
  await debian.ok(`mkdir -p /var/lib/systemd/timers
    touch -d '2 days ago' /var/lib/systemd/timers/stamp-portal-ws-sync.timer
    systemctl enable --now portal-ws-sync.timer`);
  await until("the timer's sync", async () => /Finished|Failed/.test(await journal()));
  assert.match(await journal(), /Synced: 2 added/);
  assert.deepEqual(await activeUsers(), ["ANN", "BOB"]);
  assert.match(await debian.ok("systemctl list-timers portal-ws-sync.timer"), /02:30:00/);

  setExport("printf 'user_id,group\\nANN,ACME\\n'; exit 1");
  assert.notEqual((await debian.run("systemctl start portal-ws-sync")).code, 0);
  assert.match(await debian.ok("portal-ws log --event user_sync --failed"), /cannot read the file users\.csv/);
  assert.deepEqual(await activeUsers(), ["ANN", "BOB"]);
  await untilHealthy(DEFAULT_SERVER);
});

// Wine has no task scheduler, so the task's script is started directly.
Deno.test("the script of the manual's Windows task syncs users, and a failed export changes nothing", async () => {
  using dist = tempDir();
  const msi = await build("package:msi", dist.path);
  await using wine = await Wine.start();
  await wine.ok(["msiexec", "/i", `Z:${msi.replaceAll("/", "\\")}`, "/qn"]);
  await untilHealthy(DEFAULT_SERVER);
  const portalWs = (...args) => wine.ok(["C:\\Program Files\\portal-ws\\portal-ws.exe", ...args]);
  await portalWs("group", "add", "ACME", "--restrict", "owner=ACME");

  const save = (path, text) => Deno.writeTextFileSync(wine.path(path), text.replaceAll("\n", "\r\n"));
  const [script, text] = FILES.find(([path]) => path.endsWith(".cmd"));
  save(script, text);
  const runJob = async (exportScript) => {
    save("C:\\ProgramData\\portal-ws\\export-users.cmd", `@echo user_id,group\n@echo ANN,ACME\n${exportScript}\n`);
    const { code } = await wine.run(["cmd", "/c", script]);
    return `${code}: ${Deno.readTextFileSync(wine.path("C:\\ProgramData\\portal-ws\\sync.log"))}`;
  };
  assert.match(await runJob("@echo BOB,ACME\n@exit /b 0"), /^0: Synced: 2 added/);
  assert.match(await runJob("@exit /b 1"), /^1: error: cannot read the file users\.csv/);
  assert.deepEqual(idsIn(await portalWs("user", "list", "--active", "--json")), ["ANN", "BOB"]);
});
