import assert from "node:assert/strict";
import { issueKeys } from "../../../../src/core/keys/issue.ts";
import { ConsolePage } from "../../../support/console.ts";
import { Fixture, OPERATOR } from "../../../support/fixture.ts";

Deno.test("a request's page says in plain words that its keys were used", async () => {
  await using f = await Fixture.start();
  const cases = [
    [1, 1, /A link was made, and was used to sign in at \d.* from \d/],
    [3, 1, /3 keys were made, and 1 of them was used to sign in\./],
    [3, 2, /3 keys were made, and 2 of them were used to sign in\./],
  ];
  for (const [made, used, sentence] of cases) {
    const { keys, entry } = await issueKeys(f.portal, OPERATOR, { user_id: "ANN", no_keys: made });
    for (const key of keys.slice(0, used)) await f.useKey(key, "ANN");
    const { text } = await ConsolePage.open(f, `/admin/log/${entry.responseId}`);
    assert.match(text, /Keys made by an administrator for ANN.*Event key_issue/);
    assert.match(text, sentence);
  }
});
