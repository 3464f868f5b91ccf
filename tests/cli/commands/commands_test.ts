import assert from "node:assert/strict";
import { join } from "node:path";
import { VERSION } from "../../../src/version.ts";
import { Cli } from "../../support/cli.ts";
import { Client } from "../../support/client.ts";
import { Fixture } from "../../support/fixture.ts";
import { FROM_SOURCE, portalWs, serve, tempDir } from "../../support/process.ts";
import { sampleFolder } from "../../support/samples.ts";
import { credentials, envelope, PASSWORD } from "../../support/soap.ts";
import { SQLITE_ONLY } from "../../support/database.ts";

Deno.test("every command holds from the running server's next request", async () => {
  using folder = tempDir();
  const cli = new Cli(folder.path);
  await using server = await serve(folder.path);
  const client = Client.at(server.url);
  await cli.ok("group add acme --restrict Owner=BETA,ACME --restrict site=1");
  await cli.ok("user add erp --type w --password-stdin", `${PASSWORD}\r\n`);
  await cli.ok("user add ann --group acme --email ann@example.com");
  assert.deepEqual((await cli.json("user list"))[0], {
    user_id: "ANN",
    name: "",
    email: "ann@example.com",
    type: "U",
    group: "ACME",
    active: true,
  });

  const session = await client.keySession();
  await cli.ok("group set ACME --restrict warehouse=N --unrestrict site");
  assert.equal(
    (await client.get("/auth/verify", session)).headers.get("remote-restrictions"),
    "owner=ACME&owner=BETA&warehouse=N",
  );
  assert.deepEqual(await cli.json("group list"), [{
    title: "",
    name: "ACME",
    users: 1,
    restrictions: { owner: ["ACME", "BETA"], warehouse: ["N"] },
  }]);
  const [{ session_id }] = await cli.json("session list");
  assert.equal(await cli.ok(`session revoke ${session_id}`), "Ended 1 session.\n");
  assert(!await client.isSignedIn(session));

  const [first, second] = (await cli.ok("key issue ann --no-keys 2 --key-length 8")).split("\n");
  for (let guess = 0; guess < 10; guess++) await client.useKey(`WRONG${guess}`);
  assert.equal((await client.useKey(first)).status, 429);
  await cli.ok("user unlock ann");
  assert.equal((await client.useKey(first)).status, 303);
  assert.partialDeepStrictEqual(await cli.json("key list"), [{ user_id: "ANN", keys: 1 }]);
  assert.equal(await cli.ok("key revoke ann"), "Revoked 1 key.\n");
  assert.equal((await client.useKey(second)).status, 401);

  await cli.ok("user set ann --inactive");
  assert.equal((await client.getKey()).code, 202);
  await cli.ok("user remove ann");
  assert.equal((await client.getKey()).code, 201);
  await cli.ok("group remove acme");
  const [, password] = /once: (\w+)/.exec(await cli.ok("user set erp --generate-password"));
  assert.deepEqual([
    (await client.getKey()).code,
    (await client.soap(envelope("<getInfo/>", credentials("ERP", password)))).code,
  ], [101, 0]);

  const changes = (await cli.json("log --user cli:tester")).map(({ event }) => event).join(" ");
  assert.equal(
    changes,
    "group_add user_add user_add group_set session_revoke key_issue user_unlock key_revoke user_set session_revoke user_remove group_remove user_set",
  );
});

Deno.test("the log is filtered, and followed", async () => {
  using folder = await sampleFolder();
  const cli = new Cli(folder.path);
  await using server = await serve(folder.path);
  const client = Client.at(server.url);
  for (const user_id of ["ANN", "GONE", "BOB"]) await client.getKey({ user_id });
  const cases = {
    "--failed": ["GONE"],
    "--user bob": ["BOB"],
    "--since 1h": ["ANN", "GONE", "BOB"],
    "--since 2999-01-01": [],
    "--last 2": ["GONE", "BOB"],
  };
  for (const [flags, users] of Object.entries(cases)) {
    assert.deepEqual((await cli.json(`log ${flags}`)).map((row) => row.user_id), users, flags);
  }

  await using follower = portalWs(["log", "--follow", "--failed", "--data", folder.path]);
  await follower.prints(/GONE/);
  for (const user_id of ["ANN", "LATER"]) await client.getKey({ user_id });
  await follower.prints(/LATER.*\n/);
  assert.equal(follower.stdout.trim().split("\n").length, 3);
});

Deno.test("errors take one line: exit 1, or 2 for wrong usage", async () => {
  using folder = await sampleFolder();
  const cli = new Cli(folder.path);
  const cases = [
    ["user add ann", 1, /ANN exists already/],
    ["user add 123456789", 1, /"123456789" must have 1 to 8 characters/],
    ["user add x --type web", 1, /must be one letter/],
    ["user add x --password-stdin", 1, /8 to 256 characters, not 0/],
    ["user set nobody --name x", 1, /no user "NOBODY"/],
    ["user import missing.csv", 1, /missing.csv: there is no such file/],
    ["module init missing.csv", 1, /[\\/]missing.csv cannot be read: there is no such file/],
    ["group add g --restrict owner=", 1, /must look like KIND=V1,V2/],
    [`group add g --restrict a=${Array.from({ length: 2000 }, (_, index) => index)}`, 1, /the limit is 8000/],
    ["group set acme --unrestrict onwer", 1, /no restriction on onwer/],
    ["group remove acme", 1, /has 1 user/],
    ["key issue gone", 1, /not active/],
    ["log --id 123", 1, /no request "123"/],
    ["usr list", 2, /unknown command 'usr'.*Did you mean user/],
    ["user set ann", 2, /name something to change/],
    ["user set ann --active --inactive", 2, /cannot be used with/],
    ["user add x --password=hunter22", 2, /unknown option '--password': use --password-stdin/],
    ["user add x -phunter22", 2, /unknown option '-p': use --password-stdin/],
    ["user add x --password-stdin hunter22", 2, /Expected 1 argument but got 2\.\n/],
    ["group add g --restrict owner=A,site=1", 1, /give each kind by itself/],
    ["user import .", 1, /it is a folder/],
    ["restore .", 1, /it is a folder/],
    ["backup .", 1, /it is a folder/],
    ["key issue ann --no-keys 100", 2, /from 1 to 99/],
    ["log --since yesterday", 2, /must look like/],
  ];
  await Promise.all(cases.map((args) => cli.fails(...args)));
  assert.deepEqual(await cli.json("log"), []);
});

Deno.test("a mistyped data folder does not pass unseen", SQLITE_ONLY, async () => {
  using folder = tempDir();
  const [cli, file] = [new Cli(join(folder.path, "typo")), join(folder.path, "users.csv")];
  Deno.writeTextFileSync(file, "user_id\nANN");
  await cli.fails(["user", "import", file, "--dry-run"], 1, /there is no data in .*typo/);
  await cli.fails("user list", 1, /there is no data in .*typo/);
  await new Cli(file).fails("user add x", 1, /it is a file, not a folder/);
  assert.match((await cli.run("user add x")).stderr, /started a new database in .*typo/);
  assert.equal((await cli.run("user add y")).stderr, "");
});

Deno.test("an import's outcome does not depend on anyone reading its remarks", SQLITE_ONLY, async () => {
  using folder = await sampleFolder();
  const file = join(folder.path, "users.csv");
  for (const [id, code] of [["NEW", 0], ["TOO-LONG-1", 1]]) {
    Deno.writeTextFileSync(file, `user_id,unknown\n${id},x`);
    const args = [...FROM_SOURCE.slice(1), "user", "import", file, "--data", folder.path];
    const child = new Deno.Command(FROM_SOURCE[0], { args, stdout: "null", stderr: "piped" }).spawn();
    await child.stderr.cancel();
    assert.equal((await child.status).code, code);
  }
  assert.match(await new Cli(folder.path).ok("user list"), /NEW/);
});

Deno.test("the id on a refusal's page leads to the sign-in that used the key", async () => {
  await using f = await Fixture.start();
  const key = await f.key();
  await f.from("198.51.100.7").useKey(key);
  await f.useKey(key);
  const [cli, command] = [new Cli(f.folder.path), `log --id ${(await f.lastRow()).responseId}`];
  assert.deepEqual((await cli.json(command)).map((row) => `${row.event} ${row.response_code}`), [
    "sign_in 111",
    "getKey 0",
    "sign_in 0",
  ]);
  assert.match(await cli.ok(command), /Key 1: used at .* from 198\.51\.100\.7/);
});

Deno.test("help has examples, and --version is the version", async () => {
  const cli = new Cli("unused");
  const helps = ["", "serve", "demo", "user", "group", "key", "session", "log", "backup", "restore", "health"];
  for (const help of await Promise.all(helps.map((command) => cli.ok(`${command} --help`.trim())))) {
    assert.match(help, /Examples:\n {2}portal-ws /);
  }
  assert.equal(await cli.ok("--version"), `${VERSION}\n`);
});

Deno.test("users' text cannot drive the terminal", async () => {
  using folder = tempDir();
  const cli = new Cli(folder.path);
  const name = "a\x1b[2J\nb\x9b\u202e!";
  await cli.ok(["user", "add", "x", "--name", name]);
  const outputs = [
    await cli.ok("user list"),
    await cli.ok("log"),
    await cli.ok("user list --json"),
    (await cli.run(["user", "remove", name])).stderr,
  ];
  for (const output of outputs) assert.match(output, /a\\u001b\[2J\\nb\\u009b\\u202e!/i);
  assert.equal((await cli.json("user list"))[0].name, name);
});

Deno.test("an import previews, shows progress, and names bad rows", async () => {
  using folder = await sampleFolder();
  const cli = new Cli(folder.path);
  const file = join(folder.path, "users.csv");
  Deno.writeTextFileSync(
    file,
    `${await cli.ok("user export --bom")}${Array.from({ length: 10_000 }, (_, id) => `N${id},,,U,,Y\n`).join("")}`,
  );

  assert.match(
    await cli.ok(["user", "import", file, "--dry-run"]),
    /^add N0: .*\n[^]*Would import: 10,000 new, 0 changed, 5 unchanged.\n$/,
  );
  assert.equal((await cli.json("user list")).length, 5);
  const { stdout, stderr } = await cli.run(["user", "import", file]);
  assert.match(stdout, /^Imported: 10,000 new/);
  assert.match(stderr, /Saving: 10,000 of 10,000 rows/);

  Deno.writeTextFileSync(file, "user_id,group\nANN,NOPE\n");
  assert.partialDeepStrictEqual(await cli.run(["user", "import", file]), {
    code: 1,
    stderr: 'row 2: there is no group "NOPE"\nerror: nothing was imported: 1 row must be corrected\n',
  });
});
