import assert from "node:assert/strict";
import { logAnonymous, logEntry, newStamp } from "../../../src/core/log/write.ts";
import { Cli } from "../../support/cli.ts";
import { Fixture, OPERATOR } from "../../support/fixture.ts";
import { portalWs } from "../../support/process.ts";

/** Stores a row for each offset from now, in this order, and resolves to their response_ids. */
function addRows(f, offsetsMs) {
  const rows = offsetsMs.map((ms) => logEntry(newStamp({ now: () => f.nowMs + ms }), OPERATOR, "getInfo", {}));
  return f.portal.store.write(async ({ log }) => {
    for (const row of rows) await log.append(row);
    return rows.map(({ responseId }) => responseId);
  });
}

Deno.test("log --after resumes in the order of commits, whatever the order of the response_ids", async () => {
  await using f = await Fixture.start();
  const cli = new Cli(f.folder.path);
  const ids = await addRows(f, Array.from({ length: 1200 }, (_, n) => (n * 7919) % 50 - n));
  for (const at of [0, 700, 1199]) {
    const rows = await cli.json(`log --after ${ids[at].toUpperCase()}`);
    assert.deepEqual(rows.map((row) => row.response_id), ids.slice(at + 1));
  }
  assert.equal((await cli.ok(`log --after ${ids[1000]}`)).trim().split("\n").length, 1 + 199);
  await cli.fails(["log", "--after", ""], 1, /needs a whole response_id/);
  await cli.fails(`log --after ${ids[0]} --last 5`, 2, /cannot be used with/);

  await using follower = portalWs(["log", "--json", "--follow", "--after", ids[1198], "--data", f.folder.path]);
  await follower.prints(new RegExp(ids[1199]));
  const [late] = await addRows(f, [-60_000]);
  await follower.prints(new RegExp(`${late}.*\n`));
  assert.deepEqual(follower.stdout.trim().split("\n").map((line) => JSON.parse(line).response_id), [ids[1199], late]);
});

Deno.test("log --after fails if its row is gone, and warns if later rows are", async () => {
  await using f = await Fixture.start({ anonymousLogRows: 2 });
  const cli = new Cli(f.folder.path);
  const [kept] = await addRows(f, [0]);
  const anonymous = [];
  for (let row = 0; row < 5; row++) anonymous.push((await logAnonymous(f.portal, OPERATOR, "soap", {})).responseId);

  await cli.fails(`log --after ${anonymous[0]} --follow`, 1, /is gone from the log/);
  const { code, stdout, stderr } = await cli.run(`log --json --after ${kept}`);
  assert.deepEqual([code, stdout.trim().split("\n").length], [0, 2]);
  assert.match(stderr, /^warning: the log no longer has 3 rows/);
  assert.equal((await cli.run(`log --json --after ${anonymous[3]}`)).stderr, "");
});
