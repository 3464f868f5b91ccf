// What needs tools beyond Deno: TLS, a terminal, systemd.
import assert from "node:assert/strict";
import { join } from "node:path";
import { ROOT } from "../../tools/runtime.ts";
import { Cli } from "../support/cli.ts";
import { Client } from "../support/client.ts";
import { FROM_SOURCE, mustRun, portalWs, run, serve, tempDir, until } from "../support/process.ts";
import { sampleFolder } from "../support/samples.ts";
import { makeCertificate } from "../support/tls.ts";

Deno.test("native TLS gives an https address, a Secure cookie, and a health check", async () => {
  using folder = await sampleFolder();
  const { cert, key } = await makeCertificate(folder.path);
  await using server = await serve(folder.path, ["--tls-cert", cert, "--tls-key", key]);
  using trusting = Deno.createHttpClient({ caCerts: [Deno.readTextFileSync(cert)] });
  const client = Client.at(server.url, trusting);

  await assert.rejects(Client.at(server.url.replace("https", "http")).get("/healthz"));
  assert.match(await (await client.get("/soap?wsdl")).text(), /location="https:\/\/127\.0\.0\.1:\d+\/soap"/);
  assert.match((await client.useKey(await client.key())).headers.get("set-cookie"), /; Secure/);
  const env = { PORTAL_PORT: new URL(server.url).port, PORTAL_TLS_CERT: cert };
  assert.deepEqual(await portalWs(["health"], { env }).finished, { code: 0, stdout: "ok\n", stderr: "" });

  const cli = new Cli(folder.path);
  await cli.fails(["health", "--url", server.url], 1, /certificate/i);
  await cli.fails(
    ["serve", "--tls-cert", cert, "--tls-key", (await makeCertificate(folder.path, "other")).key],
    1,
    /does not belong/,
  );
  assert.partialDeepStrictEqual(await server.stop(), { code: 0, stderr: "" });
});

Deno.test("a terminal asks for the password twice, and never shows it", async () => {
  using folder = await sampleFolder();
  const command = [...FROM_SOURCE, "--data", folder.path, "user", "add", "ROOT", "--type", "A"].map((word) =>
    `'${word}'`
  ).join(" ");
  const terminal = new Deno.Command("script", { args: ["-qec", command, "/dev/null"], stdin: "piped", stdout: "piped" })
    .spawn();
  let screen = "";
  const reading = terminal.stdout.pipeThrough(new TextDecoderStream()).pipeTo(
    new WritableStream({ write: (text) => void (screen += text) }),
  );
  const keyboard = terminal.stdin.getWriter();
  for (const [prompt, keys] of [["Password: ", "sécret wordX\x7f\r"], ["Repeat it: ", "sécret word\r"]]) {
    await until(prompt, () => screen.includes(prompt));
    await keyboard.write(new TextEncoder().encode(keys));
  }
  await reading;
  await keyboard.close();
  assert.deepEqual([(await terminal.status).code, screen.replace(/\s+/g, " ")], [
    0,
    "Password: Repeat it: Added ROOT. ",
  ]);

  await using server = await serve(folder.path);
  await Client.at(server.url).passwordSession("ROOT", "sécret word");
});

Deno.test("files that root creates in a data folder go to the folder's owner", async () => {
  assert.equal(Deno.uid(), 0, "this test needs root");
  using folder = tempDir();
  using shelf = tempDir();
  await Deno.chown(folder.path, 10001, 10001);
  const [cli, backup] = [new Cli(folder.path), join(shelf.path, "backup.db")];
  for (const args of ["user add ANN", ["backup", backup], ["restore", backup]]) await cli.ok(args);
  assert.deepEqual(
    new Set([...Deno.readDirSync(folder.path)].map(({ name }) => Deno.statSync(join(folder.path, name)).uid)),
    new Set([10001]),
  );
});

Deno.test("systemd accepts the unit, and rates its exposure as low", async () => {
  using folder = tempDir();
  const unit = join(folder.path, "portal-ws.service");
  // The check wants the executable to exist.
  Deno.writeTextFileSync(
    unit,
    Deno.readTextFileSync(join(ROOT, "deploy/portal-ws.service")).replace("/usr/local/bin/portal-ws", "/bin/true"),
  );
  assert.deepEqual(await run(["systemd-analyze", "verify", unit]), { code: 0, stdout: "", stderr: "" });
  await mustRun(["systemd-analyze", "security", "--offline=true", "--threshold=25", unit]);
});
