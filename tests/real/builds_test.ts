import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { ROOT } from "../../tools/runtime.ts";
import { Child, freePort, listening, mustRun, run, serve, tempDir, until } from "../support/process.ts";
import { smokeTest } from "../support/smoke.ts";

const task = (...args) => [Deno.execPath(), "task", "-q", ...args];

Deno.test("the offline executable works on its own, and unpacks only into a private folder", async () => {
  using folder = tempDir();
  const executable = join(folder.path, "built");
  await mustRun(task("compile:offline", "--output", executable), { cwd: ROOT });
  await smokeTest(executable);

  const cache = join(folder.path, "portal-ws");
  const start = (file) => run([file, "--version"], { env: { XDG_CACHE_HOME: folder.path } });
  const cutShort = join(folder.path, "cut-short");
  Deno.writeFileSync(cutShort, Deno.readFileSync(executable).subarray(0, 1e6), { mode: 0o755 });
  assert.match((await start(cutShort)).stderr, /^error: cannot unpack.*damaged\n$/);
  assert.deepEqual([...Deno.readDirSync(cache)], []);

  assert.equal((await start(executable)).code, 0);
  assert.match([...Deno.readDirSync(cache)].map(({ name }) => name).join(), /^[\da-f]{32}$/);
  Deno.chmodSync(cache, 0o2700); // As below a folder with the setgid bit.
  assert.equal((await start(executable)).code, 0);
  Deno.chmodSync(cache, 0o777);
  assert.match((await start(executable)).stderr, /^error: .* nobody else can write to\n$/);
});

Deno.test("an installed portal-ws outlives its sources", async () => {
  using root = tempDir();
  {
    using clone = tempDir();
    for (const name of ["deno.json", "deno.lock", "examples", "main.ts", "src", "tools", "wsdl"]) {
      cpSync(join(ROOT, name), join(clone.path, name), { recursive: true });
    }
    await mustRun(task("install"), { cwd: clone.path, env: { DENO_INSTALL_ROOT: root.path } });
  }
  await smokeTest(join(root.path, "bin", "portal-ws"));
});

Deno.test("when the runtime cannot be downloaded, compile names the offline build", async () => {
  using folder = tempDir();
  const env = { HTTPS_PROXY: `http://127.0.0.1:${await freePort()}`, NO_PROXY: "" };
  const args = ["--target", "x86_64-apple-darwin", "--output", join(folder.path, "scratch")];
  const { code, stderr } = await run(task("compile", ...args), { cwd: ROOT, env });
  assert.equal(code, 1);
  assert.match(stderr, /could not download.*deno task compile:offline\n$/);
});

/** The ports on which a process listens. */
async function portsOf({ pid }) {
  const sockets = (await mustRun(["ss", "--listening", "--tcp", "--numeric", "--processes"])).split("\n");
  return sockets.filter((line) => line.includes(`pid=${pid},`)).map((line) => /:(\d+) /.exec(line)[1]);
}

/** Deno heeds SIGUSR1 only after half a second, so one signal would prove little. */
async function signalRepeatedly({ pid }) {
  for (let count = 0; count < 10; count++) {
    Deno.kill(pid, "SIGUSR1");
    await sleep(200);
  }
}

Deno.test("SIGUSR1 opens no debugger in the offline build", async () => {
  using folder = tempDir();
  const executable = join(folder.path, "built");
  await mustRun(task("compile:offline", "--output", executable), { cwd: ROOT });
  const options = { cwd: folder.path, env: { XDG_CACHE_HOME: folder.path } };
  await using server = await listening(new Child([executable, "serve", "--port", "0"], options));
  await signalRepeatedly(server);
  assert.deepEqual(await portsOf(server), [new URL(server.url).port]);
  assert.partialDeepStrictEqual(await server.stop(), { code: 0, stderr: "" });
});

Deno.test("where no launcher blocks SIGUSR1, the debugger is shut again", async () => {
  using folder = tempDir();
  await using server = await serve(folder.path);
  await signalRepeatedly(server);
  await until("Deno to open its debugger", () => server.stderr.includes("Debugger listening"));
  await until("the debugger to be shut", async () => (await portsOf(server)).length === 1, 10);
  assert.equal((await server.stop()).code, 0);
});
