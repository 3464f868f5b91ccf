import assert from "node:assert/strict";
import { join } from "node:path";
import { DailyBackups } from "../../../src/core/upkeep/daily_backups.ts";
import { Cli } from "../../support/cli.ts";
import { Client } from "../../support/client.ts";
import { ConsolePage } from "../../support/console.ts";
import { Fixture } from "../../support/fixture.ts";
import { serve, tempDir, until } from "../../support/process.ts";
import { sampleFolder } from "../../support/samples.ts";

const DAY_MIN = 24 * 60;
const TOKEN = "a-token-for-the-metrics";

const filesIn = (folder) => [...Deno.readDirSync(folder)].map(({ name }) => name).sort();

/** A service whose backups are small files, written by `site.copy`. */
async function startSite(keep = 2) {
  const stack = new AsyncDisposableStack();
  const folder = stack.use(tempDir()).path;
  const f = stack.use(await Fixture.start({ backupDir: folder, metricsToken: TOKEN }));
  const site = Object.assign(stack, {
    f,
    folder,
    warnings: [],
    copy: (file) => Deno.writeTextFile(file, "a backup").then(() => ({})),
    newServer() {
      const plan = { folder, keep, copy: (file) => site.copy(file), warn: (line) => site.warnings.push(line) };
      return stack.use(new DailyBackups(f.portal, plan));
    },
    /** The days of January 2030 that have a backup. */
    days: () => filesIn(folder).flatMap((name) => /^portal-203001(\d\d)T.*\.db$/.exec(name)?.[1] ?? []).map(Number),
    async metric(name) {
      const text = await (await f.get("/metrics", { authorization: `Bearer ${TOKEN}` })).text();
      return Number(new RegExp(`^portal_backup_${name} (\\d+)$`, "m").exec(text)[1]);
    },
  });
  return site;
}

async function runIfDue(backups) {
  await backups.tick();
  await backups.idle();
}

Deno.test("a backup is made at the start and then each day, and only the oldest of our own go", async () => {
  await using site = await startSite();
  const others = ["notes.txt", "portal-20200101T000000Z-00000000.db", "portal.db"];
  for (const name of others) Deno.writeTextFileSync(join(site.folder, name), "not ours");
  const backups = site.newServer();

  await runIfDue(backups);
  site.f.pass(DAY_MIN - 1);
  await runIfDue(backups);
  await runIfDue(site.newServer());
  assert.deepEqual(site.days(), [2], "neither time nor a restart makes a second one within the day");

  for (const days of [[2, 4], [4, 5], [5, 6]]) {
    site.f.pass(DAY_MIN);
    await runIfDue(backups);
    assert.deepEqual(site.days(), days);
  }
  assert.deepEqual(filesIn(site.folder).filter((name) => others.includes(name)), others);
  assert.deepEqual(site.warnings, []);
  assert.equal(await site.metric("verified_timestamp_seconds"), site.f.nowMs / 1000);
});

Deno.test("a backup that fails costs no good one, shows in three places, and is tried again", async () => {
  await using site = await startSite(1);
  const { f, copy } = site;
  const backups = site.newServer();
  const overview = async () => (await ConsolePage.open(f, "/admin")).text;
  const alarms = async () => [await site.metric("failed"), await site.metric("overdue")];
  await runIfDue(backups);

  site.copy = () => Promise.reject(new Error("the share is full"));
  f.pass(DAY_MIN);
  await runIfDue(backups);
  assert.deepEqual(site.warnings, ["the daily backup failed, and is tried again in 15 minutes: the share is full"]);
  assert.match(await overview(), /The daily backup failed: the share is full/);
  assert.deepEqual([await alarms(), site.days()], [[1, 0], [2]]);

  f.pass(120);
  await runIfDue(backups);
  await runIfDue(backups);
  assert.match(site.warnings.at(-1), /overdue by 2 hours/);
  assert.match(await overview(), /overdue by 2 hours, and the latest attempt failed/);
  assert.deepEqual([await alarms(), site.days()], [[1, 1], [2]]);

  site.copy = copy;
  f.pass(15);
  await runIfDue(backups);
  assert.deepEqual([await alarms(), site.days()], [[0, 0], [3]]);
  assert.match(await overview(), /Overview A password alone.*Set up yours A link.*Last backup verified 2030-01-03/);
});

Deno.test("of two servers one makes the backup, and the other takes over when it falls silent", async () => {
  await using site = await startSite();
  const { f, copy } = site;
  const [first, second] = [site.newServer(), site.newServer()];
  const [begun, stuck] = [Promise.withResolvers(), Promise.withResolvers()];
  site.copy = () => (begun.resolve(), stuck.promise);
  try {
    await first.tick();
    await begun.promise;
    assert.equal((await f.getKey()).code, 0, "a backup in progress holds up no call");

    site.copy = copy;
    for (let minute = 0; minute < 5; minute++) {
      f.pass(1);
      await first.tick();
      await runIfDue(second);
    }
    assert.deepEqual(site.days(), []);
    f.pass(2);
    await runIfDue(second);
    assert.deepEqual(site.days(), [2]);
  } finally {
    stuck.reject(new Error("it came back too late"));
  }
  await first.idle();
  assert.equal(await site.metric("failed"), 0);
});

Deno.test("serve --backup-dir writes a backup that restores, and status tells of it", async () => {
  using folder = await sampleFolder();
  using target = tempDir();
  const backupDir = join(target.path, "daily");
  await using server = await serve(folder.path, ["--backup-dir", backupDir]);
  const cli = new Cli(folder.path);
  const { file } = await until("the backup", async () => (await cli.json("status"))[0].last_backup);
  assert.deepEqual(filesIn(backupDir).map((name) => join(backupDir, name)), [file]);
  assert.equal((await Client.at(server.url).getKey()).code, 0);

  const restored = new Cli(join(target.path, "restored"));
  await restored.ok(["restore", file]);
  assert.deepEqual(await restored.json("user list"), await cli.json("user list"));
});
