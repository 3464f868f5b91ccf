import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { Cli } from "../../support/cli.ts";
import { SQLITE_ONLY } from "../../support/database.ts";
import { tempDir } from "../../support/process.ts";
import { sampleFolder } from "../../support/samples.ts";

Deno.test("user sync previews, prints its counts, and exits with 1 if it is refused", async () => {
  using folder = await sampleFolder();
  const [cli, file] = [new Cli(folder.path), join(folder.path, "users.csv")];
  const sync = (...flags) => cli.run(["user", "sync", file, ...flags]);

  await cli.fails(["user", "sync", file], 1, /cannot read the file/);
  Deno.writeTextFileSync(file, "user_id,group\nANN,ACME\nLEE,\nERP,ACME\n");
  assert.partialDeepStrictEqual(await sync("--json"), { code: 1, stdout: "" });
  assert.match((await sync("--dry-run")).stderr, /^row 3: "LEE" would newly.*\nerror: nothing was synced: 1 row.*\n$/);
  assert.match((await sync("--allow-unrestricted", "--max-deactivate", "0")).stderr, /deactivate 1 of 2/);
  assert.match(
    (await sync("--allow-unrestricted", "--dry-run")).stdout,
    /^add LEE: .*\ndeactivate BOB: not in the file\nWould sync: 1 added, 0 changed, 1 deactivated, 1 unchanged, 1 sk/,
  );
  const { stdout, stderr } = await sync("--allow-unrestricted", "--json");
  assert.equal(stdout, '{"added":1,"changed":0,"deactivated":1,"unchanged":1,"skipped":1}\n');
  assert.match(stderr, /will be passed over: ERP\./);
  assert.deepEqual((await cli.json("log --event user_sync")).map((row) => row.response_code), [140, 140, 140, 0]);
});

Deno.test("user sync does not start a new database in a mistyped folder", SQLITE_ONLY, async () => {
  using parent = tempDir();
  const folder = join(parent.path, "typo");
  await new Cli(folder).fails("user sync users.csv", 1, /there is no data in/);
  assert(!existsSync(folder));
});

Deno.test("groups have titles, and are imported and exported", async () => {
  using folder = await sampleFolder();
  const [cli, file] = [new Cli(folder.path), join(folder.path, "groups.csv")];
  await cli.ok(["group", "add", "zeno", "--title", "Zeno GmbH", "--restrict", "depot=N"]);
  await cli.ok("group set acme --title Acme");
  const exported = 'group,title,depot,owner\nACME,Acme,,"ACME,BETA"\nZENO,Zeno GmbH,N,\n';
  assert.equal(await cli.ok("group export"), exported);

  Deno.writeTextFileSync(file, `${exported}ZENO,,S,\n`);
  assert.equal(
    await cli.ok(["group", "import", file, "--dry-run"]),
    "change ZENO: depot=N,S (was depot=N)\nWould import: 0 new, 1 changed, 1 unchanged.\n",
  );
  assert.equal(await cli.ok("group export"), exported);
  await cli.ok(["group", "import", file]);
  await cli.ok(["group", "set", "zeno", "--title", ""]);
  assert.deepEqual((await cli.json("group list"))[1], {
    name: "ZENO",
    users: 0,
    restrictions: { depot: ["N", "S"] },
    title: "",
  });
});

Deno.test("user erase takes a user's name out of the log", async () => {
  using folder = await sampleFolder();
  const cli = new Cli(folder.path);
  assert.match(await cli.ok("user erase ann"), /^Erased ANN\./);
  assert.deepEqual((await cli.json("log --user ANN")).map(({ event, detail }) => `${event}: ${detail}`), [
    'user_remove: (erased), type "U", group "ACME", active true',
    "user_erase: name, email and network addresses erased",
  ]);
});
