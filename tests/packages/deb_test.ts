import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { Client } from "../support/client.ts";
import { tempDir, until } from "../support/process.ts";
import { ACCOUNT_COMMANDS, mainJob } from "../support/smoke.ts";
import { PASSWORD } from "../support/soap.ts";
import { makeCertificate } from "../support/tls.ts";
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
import { Debian } from "./debian.ts";

const SETTINGS = "/etc/portal-ws/portal-ws.env";

Deno.test("the Debian package, under systemd", async (test) => {
  const step = inSteps(test);
  using dist = tempDir();
  const first = await build("package:deb", dist.path, "--arch", "amd64");
  const next = await build("package:deb", dist.path, "--arch", "amd64", "--package-version", "99.0.0");

  await using debian = await Debian.start();
  const install = (file) => {
    Deno.copyFileSync(file, debian.path("/root/portal-ws.deb"));
    return debian.ok("apt-get install -y /root/portal-ws.deb 2>&1");
  };
  const unit = (property) => debian.ok(`systemctl show portal-ws --value --property ${property}`);
  const journal = () => debian.ok("journalctl --sync && journalctl --unit portal-ws --output cat");
  const writeSettings = (text) => Deno.writeTextFileSync(debian.path(SETTINGS), `${text}\n`);
  let session;

  await step("starts on install, under its own user, and says where the set-up link is", async () => {
    assert.match(await install(first), /first administrator: sudo journalctl -u portal-ws/);
    const [, setupPath] = /:8080(\/setup\?token=\S+)/.exec(await journal());
    assert.equal((await Client.at(DEFAULT_SERVER.url).get(setupPath)).status, 200);
    assert.equal(await debian.ok(`stat -c %U /proc/${await unit("MainPID")}`), "portal-ws");
    assert.equal(
      await debian.ok(`stat -c '%U:%G %a' /var/lib/portal-ws ${SETTINGS}`),
      "portal-ws:portal-ws 700\nroot:portal-ws 640",
    );
    assert.match(Deno.readTextFileSync(debian.path(SETTINGS)), /^# Port to listen on.*\n#PORTAL_PORT=8080$/m);
  });

  await step("does the main job, with accounts from commands that have no flags", async () => {
    for (const args of ACCOUNT_COMMANDS) await debian.ok(`portal-ws '${args.join("' '")}'`, { stdin: PASSWORD });
    session = await mainJob(DEFAULT_SERVER);
    assert(!existsSync(debian.path("/portal-data")));
  });

  await step("holds the manual and the proxy files", () => checkManual(debian.path("/usr/share/doc/portal-ws")));

  await step("tells other users to use sudo", async () => {
    const { code, stderr } = await debian.run("runuser -u nobody -- portal-ws user list");
    assert.deepEqual([code, stderr], [
      1,
      `error: cannot read the service's settings in ${SETTINGS}: run this with sudo\n`,
    ]);
    await debian.ok("cd /tmp && runuser -u nobody -- portal-ws --data mine user add OWN");
  });

  await step("a bad setting fails the start, shows its cause and is not retried", async () => {
    for (const [line, cause] of BAD_SETTINGS) {
      writeSettings(line);
      assert.equal((await debian.run("systemctl restart portal-ws")).code, 1, line);
      // While it waits to be restarted, a unit is "activating".
      assert.equal(await unit("ActiveState"), "failed", line);
      assert.match((await debian.run("journalctl --sync; systemctl status --full portal-ws")).stdout, cause);
    }
  });

  await step("an install over a bad setting completes, and shows the cause", async () => {
    const [line, cause] = BAD_SETTINGS[0];
    writeSettings(line);
    assert.match(await debian.ok("dpkg --install /root/portal-ws.deb 2>&1"), cause);
  });

  await step("a TLS key that only root can read is reported, with a command that mends it", async () => {
    await makeCertificate(debian.path("/etc/portal-ws"));
    await debian.ok("chmod 644 /etc/portal-ws/cert.pem && chmod 600 /etc/portal-ws/cert-key.pem");
    writeSettings("PORTAL_TLS_CERT=/etc/portal-ws/cert.pem\nPORTAL_TLS_KEY=/etc/portal-ws/cert-key.pem");
    assert.equal((await debian.run("systemctl restart portal-ws")).code, 1);
    const [, remedy] = /cannot read the TLS key .*: (sudo .*)/.exec(await journal());
    await debian.ok(`${remedy.replaceAll("sudo ", "")} && systemctl restart portal-ws && portal-ws health`);
    await debian.ok("rm /etc/portal-ws/*.pem");
  });

  await step("the service and commands follow the settings, also with CR line ends", async () => {
    writeSettings("# A comment\rPORTAL_PORT=8090\rPORTAL_LOG_DAYS=30");
    await debian.ok("systemctl restart portal-ws");
    assert.equal(await debian.ok("portal-ws health"), "ok");
    assert(await Client.at(MOVED_SERVER.url).isSignedIn(session));
  });

  await step("lives through a reload, and comes back after a crash and a reboot", async () => {
    const pid = await unit("MainPID");
    await debian.ok("systemctl reload portal-ws && portal-ws health");
    assert.equal(await unit("MainPID"), pid);

    await debian.ok(`kill -KILL ${pid}`);
    await until("a new server", async () => ![pid, "0"].includes(await unit("MainPID")));
    await untilHealthy(MOVED_SERVER);

    await debian.shutDown();
    await debian.boot();
    assert(await Client.at(MOVED_SERVER.url).isSignedIn(session));
  });

  await step("an upgrade restarts it, with its settings and data", async () => {
    const pid = await unit("MainPID");
    assert.match(await install(next), /portal-ws is running/);
    assert.notEqual(await unit("MainPID"), pid);
    assert(await Client.at(MOVED_SERVER.url).isSignedIn(session));
  });

  await step("a backup can be taken and restored", async () => {
    const file = "/var/backups/portal-ws/test.db";
    await debian.ok(`portal-ws backup ${file} && portal-ws user add LATER && systemctl stop portal-ws`);
    assert.equal(await unit("ExecMainStatus"), "0");
    await debian.ok(`portal-ws restore ${file} && systemctl start portal-ws`);
    assert.doesNotMatch(await debian.ok("portal-ws user list"), /LATER/);
    session = await mainJob(MOVED_SERVER);
  });

  await step("removal stops it and keeps settings and data, which a new install takes up", async () => {
    await debian.ok("apt-get remove -y portal-ws");
    await assert.rejects(Client.at(MOVED_SERVER.url).get("/healthz"));
    assert(!existsSync(debian.path("/usr/lib/portal-ws")));
    await install(next);
    assert(await Client.at(MOVED_SERVER.url).isSignedIn(session));
    assert.equal(await unit("UnitFileState"), "enabled");
  });

  await step("a purge deletes the settings, but not the data", async () => {
    assert.match(await debian.ok("apt-get purge -y portal-ws"), /left its data in \/var\/lib\/portal-ws/);
    assert.deepEqual([SETTINGS, "/var/lib/portal-ws/portal.db"].map((path) => existsSync(debian.path(path))), [
      false,
      true,
    ]);
  });

  await step("takes over the data folder and settings of the first release", async () => {
    await debian.ok("rm /var/lib/portal-ws/* && mkdir /etc/portal-ws");
    addReleasedData(debian.path("/var/lib/portal-ws"));
    await debian.ok("chown -R portal-ws: /var/lib/portal-ws");
    writeSettings("PORTAL_PORT=8090\nPORTAL_LOG_DAYS=36500");
    assert.match(await install(first), /portal-ws is running/);
    await checkReleasedData(MOVED_SERVER, await debian.ok("portal-ws user list --json"));
  });

  await step("can carry a finished executable", async () => {
    // The offline build stands in for that of `deno compile`, which needs more than npm.
    const executable = await build("compile:offline", `${dist.path}/executable`);
    const flags = ["--arch", "amd64", "--package-version", "100.0.0", "--executable", executable];
    assert.match(await install(await build("package:deb", dist.path, ...flags)), /portal-ws is running/);
    assert.equal(await debian.ok("ls /usr/lib/portal-ws"), "launcher\nrelease");
    assert.equal(await debian.ok("portal-ws health"), "ok");
  });
});
