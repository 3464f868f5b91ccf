// Commands as a package's launcher starts them. tests/packages has the packages themselves.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { parseSettings } from "../../../src/cli/installation/settings_file.ts";
import { commentedSettings } from "../../../tools/package/settings.ts";
import { serviceSid } from "../../../tools/package/service_sid.ts";
import { freePort, listening, portalWs, tempDir } from "../../support/process.ts";
import { SQLITE_ONLY } from "../../support/database.ts";

const AS_SERVICE = { PORTAL_SERVICE_MANAGER: "systemd", NOTIFY_SOCKET: "" };

function installation(settings = "") {
  const folder = tempDir();
  const path = (name) => join(folder.path, name);
  const configure = (text) => Deno.writeTextFileSync(path("portal-ws.env"), text);
  configure(settings);
  const start = (args, env = {}) =>
    portalWs(args.split(" "), {
      cwd: folder.path,
      env: { PORTAL_INSTALLED_SETTINGS: path("portal-ws.env"), PORTAL_INSTALLED_DATA: path("service"), ...env },
    });
  const run = (args, env) => start(args, env).finished;
  return { path, configure, start, run, [Symbol.dispose]: folder[Symbol.dispose] };
}

Deno.test(
  "an installed command uses the service's data, unless a flag, a variable or ./portal-data names other",
  SQLITE_ONLY,
  async () => {
    using installed = installation();
    const usersIn = async (folder) =>
      (await installed.run(`--data ${folder} user list --json`)).stdout.match(/(?<="user_id":")\w+/g);

    await installed.run("user add SERVICE");
    assert(!existsSync(installed.path("portal-data")));
    installed.configure(`PORTAL_DATA='${installed.path("moved")}'`);
    await installed.run("user add MOVED");
    await installed.run("user add FLAG --data flag");
    await installed.run("user add VARIABLE", { PORTAL_DATA: "variable" });
    Deno.mkdirSync(installed.path("portal-data"));
    await installed.run("user add HERE");

    assert.deepEqual(
      await Promise.all(["service", "moved", "flag", "variable", "portal-data"].map(usersIn)),
      [["SERVICE"], ["MOVED"], ["FLAG"], ["VARIABLE"], ["HERE"]],
    );
  },
);

Deno.test("the service's settings yield to variables, and do not reach a server with other data", async () => {
  using installed = installation("PORTAL_PORT=0\nPORTAL_SYSTEM_NAME=From the file\nPORTAL_METRICS_TOKEN=t");
  const page = async ({ url }, path) =>
    await (await fetch(url + path, { headers: { authorization: "Bearer t" } })).text();

  await using own = await listening(installed.start("serve", { PORTAL_SYSTEM_NAME: "From a variable" }));
  assert.match(await page(own, "/login"), /From a variable/);
  assert.match(await page(own, "/metrics"), /portal_/);

  await using other = await listening(installed.start("serve --data other --port 0"));
  assert.doesNotMatch(await page(other, "/login"), /From the file/);
});

Deno.test("a broken settings file stops only the commands that need it", async () => {
  using installed = installation("# A comment\nexport PORTAL_PORT=9000");
  const { code, stderr } = await installed.run("user add ANN");
  assert.equal(code, 1);
  assert.match(stderr, /^error: .*portal-ws\.env, line 2: it must be NAME=value/);
  assert(!existsSync(installed.path("service")));
  for (const args of ["--version", "user --help", "--data other user add ANN"]) {
    assert.equal((await installed.run(args)).code, 0, args);
  }
});

Deno.test("the service refuses a name that is no setting, unless a module asks for it", async () => {
  using installed = installation("PORTAL_PORT=0\nPORTAL_TMS_TOKEN=secret");
  const { code, stderr } = await installed.run("serve", AS_SERVICE);
  assert.equal(code, 1);
  assert.match(stderr, /^error: .*: there is no setting PORTAL_TMS_TOKEN\n$/);

  const [source, headers] = [`http://127.0.0.1:${await freePort()}/orders`, { authorization: "PORTAL_TMS_TOKEN" }];
  const module = { getOrder: { source, headers, record: "order", fields: { order_ref: "string" } } };
  Deno.writeTextFileSync(installed.path("module.json"), JSON.stringify(module));
  installed.configure("PORTAL_PORT=0\nPORTAL_TMS_TOKEN=secret\nPORTAL_MODULE=module.json");
  await using server = await listening(installed.start("serve", AS_SERVICE));
  await server.prints(/^ {2}(sudo )?portal-ws user add ERP/m);
});

Deno.test("a settings file is read as systemd reads it, or refused without showing a value", () => {
  const parse = (text, os = "linux") => Object.fromEntries(parseSettings(new TextEncoder().encode(text), "file", os));
  assert.deepEqual(
    parse(`\ufeff# note\r\n; note\r\n\r\n A = one two \r\nB="x y"\nC='a\\b'\nD=\nE=1\nE=2`),
    { A: "one two", B: "x y", C: "a\\b", D: "", E: "2" },
  );
  assert.deepEqual(parse("# note\rA=1\rB=2\r"), { A: "1", B: "2" });
  assert.deepEqual(
    parse(`A=Depot #2\nB=#a#b;c\nC="one # two"\nD=it's`),
    { A: "Depot #2", B: "#a#b;c", C: "one # two", D: "it's" },
  );
  assert.deepEqual(parse("A=C:\\certs\\new.pem", "windows"), { A: "C:\\certs\\new.pem" });

  const trailingComment = "put the comment after A on a line of its own, or put the whole value in quotes";
  const mistakes = {
    "secret": "it must be NAME=value, or a comment that starts with #",
    "portal_port=secret": "write portal_port in capitals",
    'A="secret': "the quotes of A must enclose all its value",
    'A="sec"ret': "the quotes of A must enclose all its value",
    'A="secret" # note': trailingComment,
    "A=secret # note": trailingComment,
    "A=secret\t#note": trailingComment,
    "A=secret ; note": trailingComment,
    "A= # note": trailingComment,
    "A=sec\\ret": "the value of A has a backslash, so put it in single quotes",
  };
  for (const [line, message] of Object.entries(mistakes)) {
    for (const lineEnd of ["\n", "\r\n", "\r"]) {
      assert.throws(() => parse(lineEnd + line), { message: `file, line 2: ${message}` });
    }
  }
});

Deno.test("the packages' settings file sets nothing, and the service starts with every line of it in force", async () => {
  const text = commentedSettings({});
  assert.equal(parseSettings(new TextEncoder().encode(text), "file").size, 0);

  using installed = installation();
  installed.configure(`${text.replaceAll("#PORTAL_", "PORTAL_")}\nPORTAL_PORT=0\nPORTAL_DATA=`);
  await using server = await listening(installed.start("serve", AS_SERVICE));
  assert.equal(server.stderr, "");
});

Deno.test("a Windows service's SID follows from its name", () => {
  // That of Windows' own installer service, which is the same on every machine.
  assert.equal(serviceSid("TrustedInstaller"), "S-1-5-80-956008885-3418522649-1831038044-1853292631-2271478464");
});
