// `backup` and `restore`, on disks that fail.
import assert from "node:assert/strict";
import { cpSync, existsSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { addUser, listUsers } from "../../src/core/accounts/users.ts";
import { openPortal } from "../../src/core/portal.ts";
import { Cli } from "../support/cli.ts";
import { Mishaps } from "../support/mishaps.ts";
import { mustRun, portalWs, run, tempDir } from "../support/process.ts";
import { sampleFolder } from "../support/samples.ts";
import { sized } from "./scale.ts";
import { mountSmallDisk } from "./small_disk.ts";

const SAMPLES = ["ADMIN", "ANN", "BOB", "ERP", "GONE"];
const WITH_LATER = [...SAMPLES, "LATER"];
const ONE_LINE = /^error: (?!.*suppressed).*\n$/;

/** A backup, and a data folder as a crash leaves it: the user LATER is only in the write-ahead log. */
async function scene() {
  using samples = await sampleFolder();
  const root = tempDir();
  const [backup, crashed, data, shelf] = ["backup.db", "crashed", "data", "shelf"].map((name) => join(root.path, name));
  await new Cli(samples.path).ok(["backup", backup]);
  await using portal = await openPortal(samples.path);
  await addUser(portal, { caller: "cli:test", address: null }, "LATER", {});
  cpSync(samples.path, crashed, { recursive: true });

  const reset = () => {
    for (const folder of [data, shelf]) rmSync(folder, { recursive: true, force: true });
    cpSync(crashed, data, { recursive: true });
    Deno.mkdirSync(shelf);
  };
  reset();
  return { ...root, backup, data, shelf, reset };
}

async function usersIn(folder) {
  await using portal = await openPortal(folder);
  return (await listUsers(portal)).map(({ userId }) => userId);
}

async function usersInFile(file) {
  using folder = tempDir();
  for (const end of ["", "-wal"]) if (existsSync(file + end)) cpSync(file + end, join(folder.path, `portal.db${end}`));
  return await usersIn(folder.path);
}

/** Ends a command that spins, so that the test fails and does not hang. */
async function command(args, env) {
  const child = portalWs(args, { env });
  const timer = setTimeout(() => child.stop("SIGKILL"), 60_000);
  return await child.finished.finally(() => clearTimeout(timer));
}

/** Each way to fail, with how many steps apart it is tried. Writes are many, and much alike. */
function* failures(under) {
  const decisive = ["sync", "sync folder", "name"];
  yield [{ under, error: "crash", calls: decisive }, 1];
  yield [{ under, error: "crash", calls: ["write"] }, sized(25, 1)];
  yield [{ under, error: "EIO", calls: decisive, once: true }, sized(2, 1)];
  yield [{ under, error: "EIO", calls: [...decisive, "write"] }, sized(25, 1)];
  yield [{ under, error: "ENOSPC", calls: ["write"], once: true }, sized(25, 1)];
}

Deno.test("whichever step of a restore fails, one whole database is left, and the message says which", async () => {
  using mishaps = await Mishaps.prepare();
  using s = await scene();
  const outcomes = new Set();
  let tried = 0;
  for (const [failure, stride] of failures(s.data)) {
    tried += await mishaps.atEachStep(failure, stride, async (step) => {
      s.reset();
      const { code, stderr } = await command(["restore", s.backup, "--data", s.data], mishaps.env);
      const kept = readdirSync(s.data).filter((name) => /^replaced.*db$/.test(name));
      const users = await usersIn(s.data);
      const isRestored = !users.includes("LATER");
      assert.deepEqual(users, isRestored ? SAMPLES : WITH_LATER, step);
      if (isRestored) assert.deepEqual(await usersInFile(join(s.data, kept[0])), WITH_LATER, step);
      outcomes.add(`${code === 0 ? "succeeded" : "failed"}, ${isRestored ? "new" : "old"}`);
      if (failure.error === "crash") return;

      if (code !== 0) assert.match(stderr, ONE_LINE, `${step}: ${stderr}`);
      assert.equal(isRestored, code === 0 || stderr.includes("is restored, but"), `${step}: ${stderr}`);
      if (failure.once) assert.equal(kept.length, isRestored ? 1 : 0, `${step}: ${stderr}`);
    });
  }
  assert.deepEqual(outcomes, new Set(["succeeded, new", "failed, new", "failed, old"]));
  console.log(`${tried} restores failed at a step`);
});

Deno.test("whichever step of a backup fails, a file with its name is whole", async () => {
  using mishaps = await Mishaps.prepare();
  using s = await scene();
  const file = join(s.shelf, "new.db");
  let tried = 0;
  for (const [failure, stride] of failures(s.shelf)) {
    tried += await mishaps.atEachStep(failure, stride * sized(2, 1), async (step) => {
      s.reset();
      const { code, stderr } = await command(["backup", file, "--data", s.data], mishaps.env);
      if (existsSync(file)) assert.deepEqual(await usersInFile(file), WITH_LATER, step);
      if (failure.error === "crash") return;

      assert.equal(existsSync(file), code === 0, `${step}: ${stderr}`);
      if (code !== 0) assert.match(stderr, ONE_LINE, `${step}: ${stderr}`);
      if (code !== 0 && failure.once) assert.deepEqual(readdirSync(s.shelf), [], step);
    });
  }
  console.log(`${tried} backups failed at a step`);
});

Deno.test("a backup that cannot be given its name leaves no file of that name, even if nothing can be deleted", async () => {
  using mishaps = await Mishaps.prepare();
  using s = await scene();
  const file = join(s.shelf, "new.db");
  await mishaps.atEachStep({ under: s.shelf, error: "EIO", calls: ["name"] }, 1, async (step) => {
    s.reset();
    const { code, stderr } = await command(["backup", file, "--data", s.data], mishaps.env);
    assert.equal(existsSync(file), code === 0, `${step}: ${stderr}`);
  });
});

Deno.test("a share that can neither lock nor sync its folder takes a backup, and gives it back", async () => {
  using mishaps = await Mishaps.prepare();
  using s = await scene();
  for (const [calls, error, said] of [[["lock"], "ENOLCK", /^$/], [["sync folder"], "EINVAL", /^warning: .*synced/]]) {
    s.reset();
    mishaps.fail({ calls, error, under: s.shelf });
    const file = join(s.shelf, "new.db");
    const { code, stderr } = await command(["backup", file, "--data", s.data], mishaps.env);
    assert.deepEqual([code, readdirSync(s.shelf), mishaps.seen > 0], [0, ["new.db"], true], stderr);
    assert.match(stderr, said);
    assert.equal((await command(["restore", file, "--data", s.data], mishaps.env)).code, 0);
    assert.deepEqual(await usersIn(s.data), WITH_LATER);
  }
});

Deno.test("backup and restore say so if no place can be locked", async () => {
  using mishaps = await Mishaps.prepare();
  using s = await scene();
  mishaps.fail({ calls: ["lock"], error: "ENOLCK", under: s.shelf });
  const env = { ...mishaps.env, TMPDIR: s.shelf };
  for (
    const args of [["backup", join(s.shelf, "new.db"), "--data", s.data], ["restore", s.backup, "--data", s.shelf]]
  ) {
    const { code, stderr } = await command(args, env);
    assert.equal(code, 1);
    assert.match(stderr, /^error: .* files cannot be locked there.*\n$/);
  }
  assert.deepEqual(readdirSync(s.shelf), ["portal.lock"]);
});

Deno.test("a backup can be taken from a disk that is full or read-only", async () => {
  using s = await scene();
  const ruin = {
    "full": (disk) => run(["dd", "if=/dev/zero", `of=${join(disk, "ballast")}`, "bs=4k", "count=20000"]),
    "read-only": (disk) => mustRun(["mount", "-o", "remount,ro", disk]),
  };
  for (const state of ["after a crash", "after a clean stop"]) {
    if (state === "after a clean stop") await usersIn(s.data);
    for (const [name, spoil] of Object.entries(ruin)) {
      await using disk = await mountSmallDisk(4);
      const [data, file] = [join(disk.path, "data"), join(s.shelf, `${name} ${state}.db`)];
      cpSync(s.data, data, { recursive: true });
      await spoil(disk.path);
      const { code, stderr } = await command(["backup", file, "--data", data]);
      assert.equal(code, 0, `${name} ${state}: ${stderr}`);
      if (name === "full" && stderr === "") {
        // Opening a crashed database frees the space of its write-ahead log, which may make room for the row.
        assert.match((await command(["log", "--json", "--data", data])).stdout, /"event":"backup"/, state);
      } else assert.match(stderr, /^warning: the backup is good, but may not be in the log/, `${name} ${state}`);
      assert.deepEqual(await usersInFile(file), WITH_LATER);
    }
  }
});
