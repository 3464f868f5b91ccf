import assert from "node:assert/strict";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import * as fc from "fast-check";
import { readLog } from "../../../src/core/log/history.ts";
import { sweep } from "../../../src/core/upkeep/housekeeping.ts";
import { logAnonymous, logEntry, newStamp } from "../../../src/core/log/write.ts";
import { overviewOf } from "../../../src/core/log/overview.ts";
import { seededRandom } from "../../support/damage.ts";
import { ADDRESS, Fixture } from "../../support/fixture.ts";
import { SQLITE_ONLY } from "../../support/database.ts";
import { rounds } from "../../stress/scale.ts";

/** Rows over several blocks. Some names are common and some rare, and the clock is sometimes set back a little. */
async function fillLog(f, count) {
  const random = seededRandom(count);
  const name = () => [null, "ERP", "ANN", "ANN"][random(4)] ?? (random(400) ? null : "RARE");
  const entries = Array.from({ length: count }, () => {
    f.pass(0, random(50) ? random(3) * 1000 : -5000);
    const actor = { caller: name(), address: random(900) ? [null, "a", "b"][random(3)] : "rare" };
    return logEntry(newStamp(f.portal), actor, "getKey", { userId: name(), code: random(300) ? 0 : 201 });
  });
  await f.portal.store.write(async ({ log }) => {
    for (const entry of entries) await log.append(entry);
  });
  return entries;
}

const idsOf = async (f, filter, order) =>
  (await Array.fromAsync(readLog(f.portal, filter, { order }))).flat().map((row) => row.responseId);

Deno.test("a search finds what a scan of every row finds", async () => {
  await using f = await Fixture.start();
  const entries = await fillLog(f, 4500);
  const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
  const time = maybe(fc.constantFrom(...entries.map(({ atMs }) => atMs)));
  const filters = fc.record({
    user: maybe(fc.constantFrom("ERP", "RARE", "NOBODY")),
    address: maybe(fc.constantFrom("a", "rare")),
    refused: maybe(fc.boolean()),
    sinceMs: time,
    untilMs: time,
  });
  await fc.assert(
    fc.asyncProperty(filters, fc.constantFrom("oldest", "newest"), async (filter, order) => {
      const { user, address, refused, sinceMs = 0, untilMs = Infinity } = filter;
      const expected = entries.filter((row) =>
        (!user || row.userId === user || row.caller === user) && (!address || row.address === address) &&
        (refused === undefined || refused === row.code > 0) && row.atMs >= sinceMs && row.atMs < untilMs
      ).map((row) => row.responseId);
      assert.deepEqual(await idsOf(f, filter, order), order === "oldest" ? expected : expected.reverse());
    }),
    { seed: 1, numRuns: rounds(150) },
  );
});

Deno.test("the overview counts each row once, on either side of a block's end", async () => {
  await using f = await Fixture.start();
  let total = 0;
  for (const count of [1022, 1, 1, 1500]) {
    total += (await fillLog(f, count)).length;
    assert.equal(
      (await overviewOf(f.portal)).hours.reduce((sum, { served, refused }) => sum + served + refused, 0),
      total,
    );
  }
});

Deno.test("rows go after --log-days, and searches go on working", async () => {
  await using f = await Fixture.start();
  const entries = await fillLog(f, 3000);
  const cutoffMs = entries[2500].atMs;
  f.pass(30 * 24 * 60, cutoffMs - f.nowMs);
  await sweep(f.portal, 30);
  // A row that was written after the oldest kept row is kept too, even if the clock gave it an earlier time.
  const [oldestKept] = entries.filter(({ atMs }) => atMs === cutoffMs).map((row) => row.responseId).sort();
  const place = entries.findIndex((row) => row.responseId === oldestKept);
  const kept = entries.filter(({ atMs }, index) => atMs >= cutoffMs || index > place);
  assert.deepEqual(await idsOf(f, {}, "oldest"), kept.map((row) => row.responseId));

  f.pass(24 * 60);
  await sweep(f.portal, 30);
  const fresh = await fillLog(f, 1200);
  await sweep(f.portal, 30);
  assert.deepEqual(
    await idsOf(f, { address: "a" }, "oldest"),
    fresh.filter((row) => row.address === "a").map((row) => row.responseId),
  );
});

Deno.test("a flood of anonymous requests evicts only anonymous rows, and none of them is large", async () => {
  await using f = await Fixture.start({ anonymousLogRows: 20 });
  await f.keySession();
  await f.getKey({ user_id: "GONE" });
  const history = await f.log();
  const huge = "X".repeat(50_000);
  for (let round = 0; round < 30; round++) {
    await f.soap(
      `<Envelope xmlns="http://schemas.xmlsoap.org/soap/envelope/"><Body><getKey><user_id>${huge}</user_id><${huge}/></getKey></Body></Envelope>`,
    );
    await f.useKey(huge, huge);
  }
  const log = await f.log();
  assert.deepEqual([log.slice(0, history.length), log.length], [history, history.length + 20]);
  assert(log.every((row) => JSON.stringify(row).length < 1000));
});

Deno.test("a flood leaves nothing behind in the summaries of the log", SQLITE_ONLY, async () => {
  await using f = await Fixture.start({ anonymousLogRows: 100 });
  await f.getKey();
  const anonymous = { caller: null, address: "flood" };
  await Promise.all(
    Array.from(
      { length: 5000 },
      (_, id) => logAnonymous(f.portal, anonymous, "getKey", { userId: `U${id}`, code: 100 }),
    ),
  );
  using db = new DatabaseSync(join(f.folder.path, "portal.db"));
  assert.deepEqual(db.prepare("SELECT who FROM log_mentions").all().map(({ who }) => who), ["", "", "ANN", "ERP"]);
  assert.deepEqual([
    (await idsOf(f, { user: "ANN" }, "newest")).length,
    (await idsOf(f, { address: "flood" }, "newest")).length,
  ], [1, 100]);
});

Deno.test("an address is forgotten 90 days after its last sign-in", async () => {
  await using f = await Fixture.start();
  await f.getKey();
  for (const [days, isKnown] of [[90, true], [1, false]]) {
    f.pass(days * 24 * 60);
    await sweep(f.portal, 90);
    assert.equal(await f.portal.store.read.knownAddresses.has("ERP", ADDRESS, "password"), isKnown);
  }
});
