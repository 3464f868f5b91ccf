// Builds the real Dockerfile without a Docker engine or a registry. It needs root, buildah and debootstrap.
import assert from "node:assert/strict";
import { join } from "node:path";
import { ROOT } from "../../tools/runtime.ts";
import { Client } from "../support/client.ts";
import { Child, freePort, listening, mustRun, tempDir } from "../support/process.ts";
import { ACCOUNT_COMMANDS, mainJob } from "../support/smoke.ts";
import { PASSWORD } from "../support/soap.ts";

Deno.test("the image does the main job as a non-root user, and its data outlives the container", async () => {
  using work = tempDir();
  const [base, volume] = [join(work.path, "base"), join(work.path, "volume")];
  const env = { BUILDAH_ISOLATION: "chroot", BUILDAH_FORMAT: "docker" };
  const BUILDAH = [
    "buildah",
    "--storage-driver",
    "vfs",
    "--root",
    join(work.path, "images"),
    "--runroot",
    join(work.path, "run"),
  ];
  const buildah = async (...args) => (await mustRun([...BUILDAH, ...args], { env })).trim();

  // Two base images: Debian, and Debian with this Deno. $DEBIAN_MIRROR names a mirror.
  await mustRun([
    "debootstrap",
    "--variant=minbase",
    "bookworm",
    base,
    ...[Deno.env.get("DEBIAN_MIRROR") ?? []].flat(),
  ]);
  const draft = await buildah("from", "scratch");
  await buildah("copy", draft, base, "/");
  await buildah("config", "--env", "PATH=/usr/local/bin:/usr/sbin:/usr/bin", draft);
  await buildah("commit", draft, "localhost/debian");
  await buildah("copy", draft, Deno.execPath(), "/usr/local/bin/deno");
  await buildah("config", "--env", "DENO_DIR=/deno-dir", draft);
  await buildah("commit", draft, "localhost/deno");

  // The build gets its packages from this machine's cache, which a bundle fills.
  await mustRun([Deno.execPath(), "task", "compile:offline", "--output", join(work.path, "unused")], { cwd: ROOT });
  const { denoDir } = JSON.parse(await mustRun([Deno.execPath(), "info", "--json"]));
  const args = ["BUILD_IMAGE=localhost/deno", "RUNTIME_IMAGE=localhost/debian", "BUILD_TASK=compile:offline"];
  await buildah(
    "build",
    "--pull-never",
    "--volume",
    `${denoDir}:/deno-dir`,
    ...args.flatMap((arg) => ["--build-arg", arg]),
    "--tag",
    "portal-ws",
    ROOT,
  );

  const { config } = JSON.parse(await buildah("inspect", "--type", "image", "portal-ws")).Docker;
  assert.deepEqual(config.Volumes, { "/data": {} });
  const port = await freePort();
  const inContainer = (
    container,
    command,
  ) => [...BUILDAH, "run", "--env", `PORTAL_PORT=${port}`, "--volume", `${volume}:/data`, container, "--", ...command];
  const create = async () => {
    const container = await buildah("from", "--pull-never", "portal-ws");
    // Unlike Docker, buildah would mount an anonymous volume over the named one.
    await buildah("config", "--volume", "/data-", container);
    return container;
  };
  const start = async (container) => {
    // The shell tells its process id before it becomes the server, which is what Docker would signal.
    const command = ["sh", "-c", 'echo "pid $$" && exec "$@"', "-", ...config.Entrypoint, ...config.Cmd];
    const server = await listening(new Child(inContainer(container, command), { env }));
    const pid = Number(/pid (\d+)/.exec(server.stdout)[1]);
    assert.equal(server.url, `http://0.0.0.0:${port}`);
    assert.match(Deno.readTextFileSync(`/proc/${pid}/status`), /^Uid:\s+10001\s/m);
    return {
      async [Symbol.asyncDispose]() {
        Deno.kill(pid, "SIGTERM");
        assert.equal((await server.finished).code, 0);
      },
    };
  };

  // As Docker does for a new volume, it starts as a copy of the image's folder.
  const first = await create();
  await mustRun(["cp", "-a", join(await buildah("mount", first), "data"), volume]);
  for (const command of ACCOUNT_COMMANDS) {
    await mustRun(inContainer(first, [...config.Entrypoint, ...command]), { env, stdin: PASSWORD });
  }
  const url = `http://127.0.0.1:${port}`;
  let session;
  {
    await using _server = await start(first);
    session = await mainJob({ url });
    assert.equal(await mustRun(inContainer(first, config.Healthcheck.Test.slice(1)), { env }), "ok\n");
  }
  await buildah("rm", first);

  await using _server = await start(await create());
  assert(await Client.at(url).isSignedIn(session));
  await mainJob({ url });
});
