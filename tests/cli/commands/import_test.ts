import assert from "node:assert/strict";
import { join } from "node:path";
import { Cli } from "../../support/cli.ts";
import { utf8 } from "../../support/encodings.ts";
import { sampleFolder } from "../../support/samples.ts";

Deno.test("user import takes an encoding, warns of a mistyped leaver, and can add nobody", async () => {
  using folder = await sampleFolder();
  const [cli, file] = [new Cli(folder.path), join(folder.path, "users.csv")];
  const importing = (...flags) => cli.run(["user", "import", file, ...flags]);

  Deno.writeTextFileSync(file, "user_id,active\nBOB,N\nANM,N");
  const { stdout, stderr } = await importing("--dry-run");
  assert.match(stdout, /^add ANM: .*\nchange BOB: .*\nWould import: 1 new, 1 changed, 0 unchanged\.\n$/);
  assert.match(stderr, /^note: 0 users in the file will see everything\.\nwarning: 1 new user will be inactive: ANM/);
  assert.partialDeepStrictEqual(await importing("--update-only"), {
    code: 1,
    stderr: 'row 3: there is no user "ANM" to update\nerror: nothing was imported: 1 row must be corrected\n',
  });

  Deno.writeFileSync(file, Uint8Array.from([...utf8("user_id,group,name\nANN,,"), 0xc0, 0xed, 0xff]));
  assert.match((await importing("--update-only", "--encoding", "cp1251")).stderr, /widens access for 1 existing user/);
  assert.equal((await cli.json("user list")).find((user) => user.user_id === "ANN").name, "Аня");
});
