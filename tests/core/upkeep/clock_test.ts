// A wrong clock must neither widen access nor cost data.
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { removeUser, setUser } from "../../../src/core/accounts/users.ts";
import { StoreUnavailable } from "../../../src/core/errors.ts";
import { issueKeys } from "../../../src/core/keys/issue.ts";
import { revokeKeys } from "../../../src/core/keys/revoke.ts";
import { revokeSessions } from "../../../src/core/sessions/end.ts";
import { ClockWatch } from "../../../src/core/upkeep/clock.ts";
import { sweep } from "../../../src/core/upkeep/housekeeping.ts";
import { DAY_MS, HOUR_MS, MINUTE_MS } from "../../../src/text/time.ts";
import { rounds } from "../../stress/scale.ts";
import { ADDRESS, Fixture, OPERATOR, withQuickPasswords } from "../../support/fixture.ts";
import { cookieOf } from "../../support/soap.ts";

const YEAR_MS = 365 * DAY_MS;
const DAY_MIN = 24 * 60;
const signsIn = async (f, key, user) => (await f.useKey(key, user)).status === 303;

/** As the command line does it: by the machine's clock, and without watching it. */
async function keyByCommand(f, key_min) {
  const unwatched = { ...f.portal, clock: new ClockWatch(f.portal.store, f.portal) };
  return (await issueKeys(unwatched, OPERATOR, { user_id: "ANN", key_min })).keys[0];
}

function breakWrites(f) {
  f.portal.store.write = () => Promise.reject(new StoreUnavailable("the disk is full"));
}

const ENDINGS = {
  "a new password": (f) => setUser(f.portal, OPERATOR, "ADMIN", { password: "another password" }),
  "deactivation": async (f) => {
    for (const active of [false, true]) await setUser(f.portal, OPERATOR, "ADMIN", { active });
  },
  "removal": (f) => removeUser(f.portal, OPERATOR, "ADMIN"),
  "revoking": async (f) => {
    for (const revoke of [revokeKeys, revokeSessions]) await revoke(f.portal, OPERATOR, "ADMIN");
  },
};

for (const [name, end] of Object.entries(ENDINGS)) {
  Deno.test(`${name} ends all access for good, also while the clock is fast or slow`, async () => {
    for (const errorMs of [9 * HOUR_MS, -9 * HOUR_MS]) {
      await using f = await Fixture.start();
      const [session, key] = [await f.passwordSession(), await f.key({ user_id: "ADMIN", key_min: 60 })];
      f.nowMs += errorMs;
      await end(f);
      f.nowMs -= errorMs;
      assert(!await f.isSignedIn(session));
      assert(!await signsIn(f, key, "ADMIN"));
    }
  });
}

Deno.test("signing out ends a session that only looks expired", async () => {
  await using f = await Fixture.start();
  const session = await f.passwordSession();
  f.nowMs += 9 * HOUR_MS;
  await f.post("/logout", {}, session);
  f.nowMs -= 9 * HOUR_MS;
  assert(!await f.isSignedIn(session));
});

Deno.test("a key of an inactive user never signs in, though nothing revoked it", async () => {
  await using f = await Fixture.start();
  const key = await f.key();
  await f.portal.store.write(async ({ users }) => users.save({ ...await users.get("ANN"), active: false }));
  assert(!await signsIn(f, key));
  assert.partialDeepStrictEqual(await f.lastRow(), { code: 113, detail: "the user is not active" });
});

for (const [when, step] of [["runs", (f, ms) => f.nowMs += ms], ["is off", (f, ms) => f.restart(ms)]]) {
  Deno.test(`if the clock goes back while the server ${when}, nothing comes back or lasts longer`, async () => {
    await using f = await Fixture.start();
    const [short, long] = [
      await f.keySession("ANN", { session_min: 5 }),
      await f.keySession("ANN", { session_min: 30 }),
    ];
    const [expired, { keys }] = [await f.key({ key_min: 5 }), await f.getKey({ no_keys: 2, key_min: 30 })];
    f.pass(10);
    await sweep(f.portal, 90);
    await step(f, -2 * HOUR_MS);

    assert.deepEqual([await f.isSignedIn(short), await signsIn(f, expired)], [false, false]);
    f.pass(20, -1);
    assert.deepEqual([await f.isSignedIn(long), await signsIn(f, keys[0])], [true, true]);
    f.pass(0, 1);
    assert.deepEqual([await f.isSignedIn(long), await signsIn(f, keys[1])], [false, false]);
    assert.equal(f.printed.length, 1);
    assert.match(f.printed[0], /warning: the clock went back by 2 hours/);
  });

  Deno.test(`a jump of a year while the server ${when} deletes nothing, and is reported`, async () => {
    await using f = await Fixture.start();
    const [session, key] = [await f.keySession(), await f.key({ key_min: 60 })];
    const rows = await f.log();
    await step(f, YEAR_MS);
    await sweep(f.portal, 90);
    assert.match(f.printed.join(), /warning: the clock .* 365 days.*correct it within 3 days/);
    assert(!await f.isSignedIn(session));
    const madeMeanwhile = await f.keySession("BOB", { session_min: 5 });

    await step(f, -YEAR_MS);
    await sweep(f.portal, 90);
    assert.deepEqual((await f.log()).slice(0, rows.length), rows);
    assert(await f.portal.store.read.knownAddresses.has("ANN", ADDRESS, "key"));
    assert.deepEqual([await f.isSignedIn(session), await signsIn(f, key), await f.isSignedIn(madeMeanwhile)], [
      true,
      true,
      true,
    ]);
    f.pass(5);
    assert(!await f.isSignedIn(madeMeanwhile));
  });
}

Deno.test("a server that was really off for months catches up after running for 3 days, over restarts", async () => {
  await using f = await Fixture.start();
  const { id } = await f.getKey();
  await f.restart(200 * DAY_MS);
  await f.getKey();
  for (const [minutes, isKept] of [[2 * DAY_MIN, true], [DAY_MIN - 1, true], [1, false]]) {
    f.pass(minutes);
    await sweep(f.portal, 90);
    assert.equal((await f.log()).some((row) => row.responseId === id), isKept);
    await f.restart(MINUTE_MS);
  }
  assert.equal(f.printed.length, 1);
});

Deno.test("rows that were written on a slow clock are kept as long as their neighbours", async () => {
  await using f = await Fixture.start();
  await f.getKey();
  f.nowMs -= 30 * YEAR_MS;
  await f.getKey();
  f.nowMs += 30 * YEAR_MS;
  f.pass(1);
  await f.getKey();
  f.pass(89 * DAY_MIN);
  await f.getKey();
  for (const [days, rows] of [[0, 4], [2, 1]]) {
    f.pass(days * DAY_MIN);
    await sweep(f.portal, 90);
    assert.equal((await f.log()).length, rows);
  }
});

Deno.test("a key that a command made on a fast clock lasts no longer for that", async () => {
  await using f = await Fixture.start();
  f.nowMs += 9 * HOUR_MS;
  const key = await keyByCommand(f, 5);
  f.pass(1);
  await sweep(f.portal, 90);
  f.nowMs -= 9 * HOUR_MS;
  f.pass(9 * 60);
  assert(!await signsIn(f, key));
});

Deno.test("a key that is dated in the future is refused", async () => {
  await using f = await Fixture.start();
  f.nowMs += 9 * HOUR_MS;
  const key = await keyByCommand(f, 5);
  f.nowMs -= 9 * HOUR_MS;
  assert(!await signsIn(f, key));
  assert.match((await f.lastRow()).detail, /the clock is or was wrong/);
});

Deno.test("a mailed link waits for its click, also if it is the first request after a step back", async () => {
  await using f = await Fixture.start();
  const key = await f.key({ key_min: 60 });
  f.nowMs -= HOUR_MS;
  assert.equal((await f.post("/login", { user: "ANN", key, unattended: "1" })).status, 200);
  assert(await signsIn(f, key));
});

Deno.test("the set-up link lasts 30 minutes, whatever the clock", async () => {
  for (const stepMs of [20 * MINUTE_MS, YEAR_MS]) {
    await using f = await Fixture.start();
    await removeUser(f.portal, OPERATOR, "ADMIN");
    const link = `/setup?token=${await f.service.setup.offer()}`;
    f.pass(29);
    f.nowMs -= stepMs;
    assert.equal((await f.get(link)).status, 200);
    f.pass(1);
    assert.equal((await f.get(link)).status, 403);
  }
});

Deno.test("wrong guesses count for 5 minutes, whatever the clock", async () => {
  for (const stepMs of [-YEAR_MS, YEAR_MS]) {
    await using f = await Fixture.start();
    for (let guess = 0; guess < 10; guess++) await f.useKey(`WRONG${guess}`);
    f.nowMs += stepMs;
    f.pass(5, -1);
    assert.equal((await f.useKey(await f.key())).status, 429);
    f.pass(0, 1);
    assert(await signsIn(f, await f.key()));
  }
});

Deno.test("if nothing can be written, a step back closes the gate, and a step ahead does not", async () => {
  for (const isFirstLook of [false, true]) {
    await using f = await Fixture.start();
    const session = await f.keySession();
    breakWrites(f);
    if (isFirstLook) {
      f.portal.clock = new ClockWatch(f.portal.store, f.portal);
      await assert.rejects(f.portal.clock.observe(), /full/);
    }
    f.nowMs += MINUTE_MS;
    assert(await f.isSignedIn(session));
    f.nowMs -= HOUR_MS;
    assert.equal((await f.get("/auth/verify", session)).status, 503);
  }
});

Deno.test("two servers follow one step back once", async () => {
  await using f = await Fixture.start();
  const other = new ClockWatch(f.portal.store, f.portal);
  await other.observe();
  const session = await f.keySession("ANN", { session_min: 30 });
  f.nowMs -= HOUR_MS;
  await other.settled();
  f.pass(30, -1);
  assert(await f.isSignedIn(session));
  f.pass(0, 1);
  assert(!await f.isSignedIn(session));
});

Deno.test("a server that keeps restarting stores a bounded record, and still trusts none of the gaps", async () => {
  await using f = await Fixture.start();
  const startMs = f.nowMs;
  for (let start = 0; start < 150; start++) {
    f.nowMs += MINUTE_MS;
    assert.equal(await new ClockWatch(f.portal.store, f.portal).observe(), startMs);
  }
  assert.equal((await f.portal.store.read.state.get("clock")).leaps.length, 100);
});

Deno.test("however the clock is set while the server runs, no key or session outlasts its minutes", async () => {
  const step = fc.record({
    jumpMin: fc.constantFrom(0, 0, 1, -1, 7, -7, 540, -540, 365 * DAY_MIN, -365 * DAY_MIN),
    passMin: fc.nat(3),
    lastsMin: fc.integer({ min: 1, max: 9 }),
    sweeps: fc.boolean(),
  });
  const outcomes = new Set();
  await fc.assert(
    fc.asyncProperty(fc.array(step, { minLength: 12, maxLength: 20 }), async (steps) => {
      await using f = await Fixture.start();
      withQuickPasswords(f);
      const [keys, sessions] = [[], []];
      let trueMin = 0;
      for (const { jumpMin, passMin, lastsMin, sweeps } of steps) {
        const made = await f.getKey({ no_keys: 2, key_length: 16, key_min: lastsMin, session_min: lastsMin });
        sessions.push({ cookie: cookieOf(await f.useKey(made.keys[0])), endMin: trueMin + lastsMin });
        keys.push({ key: made.keys[1], endMin: trueMin + lastsMin });
        f.nowMs += jumpMin * MINUTE_MS;
        f.pass(passMin);
        trueMin += passMin;
        if (sweeps) await sweep(f.portal, 90);
        for (const { cookie, endMin } of sessions) {
          outcomes.add(`${trueMin < endMin ? "in time" : "late"}, ${await f.isSignedIn({ cookie }) ? "in" : "out"}`);
        }
        for (const { key, endMin } of keys) assert(trueMin < endMin || !await signsIn(f, key));
        assert(!outcomes.has("late, in"));
      }
    }),
    { seed: 1, numRuns: rounds(15, 500) },
  );
  assert.deepEqual(outcomes, new Set(["in time, in", "in time, out", "late, out"]));
});

/** Sets the clock back when the next write of this kind is already on its way to the store. */
function stepBackAt(f, method, stepMs) {
  const { store } = f.portal;
  store[method] = (work) => {
    delete store[method];
    f.nowMs -= stepMs;
    return store[method](work);
  };
}

Deno.test("a key that is being issued as the clock steps back lasts its time, and no longer", async () => {
  await using f = await Fixture.start();
  await f.key(); // The first call of an account makes other writes too.
  stepBackAt(f, "writeTogether", DAY_MS);
  const { keys: [early, late] } = await f.getKey({ no_keys: 2, key_min: 5 });
  f.pass(4);
  assert(await signsIn(f, early));
  f.pass(1);
  assert(!await signsIn(f, late));
});

Deno.test("an expired key that is being used as the clock steps back stays expired", async () => {
  await using f = await Fixture.start();
  const key = await f.key({ key_length: 20, key_min: 5 });
  f.pass(6);
  stepBackAt(f, "write", 3 * MINUTE_MS);
  assert(!await signsIn(f, key));
});
