import assert from "node:assert/strict";
import { Cli } from "../../support/cli.ts";
import { portalWs } from "../../support/process.ts";
import { sampleFolder } from "../../support/samples.ts";

Deno.test("an option that takes one value and is given two draws a warning, which shows neither", async () => {
  using folder = await sampleFolder();
  const cli = new Cli(folder.path);
  const warning = (option) => `warning: ${option} takes one value and was given several: only the last counts`;
  const cases = [
    ["user set BOB --group IT --group=ACME", [warning("--group")]],
    [["user", "list", "--data", "elsewhere"], [warning("--data")]],
    ["serve --metrics-token first --metrics-token second --tls-cert alone", [warning("--metrics-token")]],
    ["user set BOB --name Bob --name Bob", []],
    ["group add IT --restrict site=1 --restrict owner=A", []],
    ["serve --soap-path /a --soap-path /b --tls-cert alone", []],
  ];
  for (const [args, warnings] of cases) {
    const { stderr } = await cli.run(args);
    assert.deepEqual(stderr.split("\n").filter((line) => line.includes("takes one value")), warnings, stderr);
  }
  assert.partialDeepStrictEqual(await cli.json("user list"), [{ user_id: "BOB", group: "ACME" }]);

  const overridden = portalWs(["user", "list", "--data", folder.path], { env: { PORTAL_DATA: "elsewhere" } });
  assert.partialDeepStrictEqual(await overridden.finished, { code: 0, stderr: "" });
});
