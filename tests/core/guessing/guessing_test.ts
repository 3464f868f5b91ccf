import assert from "node:assert/strict";
import { PasswordChecker } from "../../../src/core/guessing/password_checker.ts";
import { MemoryThrottle } from "../../../src/core/guessing/memory_throttle.ts";
import { setUser, unlockUser } from "../../../src/core/accounts/users.ts";
import { Fixture, OPERATOR, quickVerify, withQuickPasswords } from "../../support/fixture.ts";
import { until } from "../../support/process.ts";
import { credentials, envelope, PASSWORD } from "../../support/soap.ts";

const repeat = (count, make) => Promise.all(Array.from({ length: count }, (_, index) => make(index)));
const call = async (client, user, password) =>
  (await client.soap(envelope("<getInfo/>", credentials(user, password)))).code;
let wrongKeys = 0;
/** Each wrong secret differs from all before it, because a repeated one does not count. */
const wrongKey = () => `WRONG${wrongKeys++}`;
const wrongPassword = () => crypto.randomUUID();
const tally = (outcomes) =>
  Object.fromEntries([...Map.groupBy(outcomes, String)].map(([outcome, all]) => [outcome, all.length]));

/** The same limits hold for both kinds of secret. Each guess resolves to "in", "wrong" or "throttled". */
const SECRETS = {
  password: {
    async guess(_f, client, user, right) {
      return {
        0: "in",
        101: "wrong",
        103: "throttled",
      }[await call(client, user, right ? PASSWORD : wrongPassword())];
    },
  },
  key: {
    async guess(f, client, user, right) {
      const key = right ? await f.from("198.51.100.200").key({ user_id: user }) : wrongKey();
      return { 303: "in", 401: "wrong", 429: "throttled" }[(await client.useKey(key, user)).status];
    },
  },
};

for (const [secret, { guess }] of Object.entries(SECRETS)) {
  const start = async () => {
    const f = await Fixture.start();
    withQuickPasswords(f);
    return Object.assign(f, { guess: (address, user, right = false) => guess(f, f.from(address), user, right) });
  };

  Deno.test(`${secret}: 10 wrong for one user from one address, counting those being checked, in any 5 minutes`, async () => {
    await using f = await start();
    assert.equal(await f.guess("192.0.2.1", "BOB", true), "in");
    assert.equal(await f.guess("192.0.2.1", "BOB"), "wrong");
    f.pass(1);
    assert.deepEqual(tally(await repeat(30, () => f.guess("192.0.2.1", " bob"))), { wrong: 9, throttled: 21 });
    assert.equal(await f.guess("192.0.2.1", "BOB", true), "throttled");
    assert.equal(await f.guess("192.0.2.2", "BOB", true), "in");
    assert.equal(await f.guess("192.0.2.1", "ADMIN", true), "in");

    f.pass(4, -1);
    assert.equal(await f.guess("192.0.2.1", "BOB", true), "throttled");
    f.pass(0, 1);
    assert.equal(await f.guess("192.0.2.1", "BOB", true), "in");
    assert.deepEqual(tally(await repeat(3, () => f.guess("192.0.2.1", "BOB"))), { wrong: 1, throttled: 2 });
  });

  Deno.test(`${secret}: 50 wrong for one user do not block their known addresses, even after a restart`, async () => {
    await using f = await start();
    await f.guess("192.0.2.1", "BOB", true);
    await f.restart();
    withQuickPasswords(f);
    for (let index = 0; index < 50; index++) assert.equal(await f.guess(`203.0.113.${index}`, "BOB"), "wrong");
    assert.equal(await f.guess("192.0.2.2", "BOB", true), "throttled");
    assert.equal(await f.guess("192.0.2.1", "BOB", true), "in");

    await unlockUser(f.portal, OPERATOR, "bob");
    assert.equal(await f.guess("192.0.2.2", "BOB", true), "in");
  });

  Deno.test(`${secret}: 100 wrong from one /64 do not block users who have signed in from it`, async () => {
    await using f = await start();
    await f.guess("2001:db8::1", "BOB", true);
    for (let index = 0; index < 100; index++) {
      assert.equal(await f.guess(`2001:db8::${index}:0:0:9`, `U${index}`), "wrong");
    }
    assert.equal(await f.guess("2001:db8::2", "ADMIN", true), "throttled");
    assert.equal(await f.guess("2001:db8::2", "BOB", true), "in");
    assert.equal(await f.guess("2001:db8:0:1::2", "ADMIN", true), "in");
  });

  Deno.test(`${secret}: a burst of right ones is never throttled`, async () => {
    await using f = await start();
    await repeat(9, () => f.guess("192.0.2.1", "BOB"));
    assert.deepEqual(tally(await repeat(150, () => f.guess("192.0.2.1", "BOB", true))), { in: 150 });
  });
}

Deno.test("keys and passwords are counted separately, and long keys not at all", async () => {
  await using f = await Fixture.start();
  await repeat(20, () => f.useKey(wrongKey().padEnd(16, "W"), "BOB"));
  assert.equal((await f.useKey(await f.key({ user_id: "BOB" }), "BOB")).status, 303);

  // Padding does not make a short key long, and the page's own post is a guess like any other.
  await repeat(10, () => f.post("/login", { user: "BOB", key: wrongKey() + ".".repeat(20), unattended: "1" }));
  const mailed = await f.key({ user_id: "BOB", key_length: 15, key_min: 60 });
  const throttled = await f.post("/login", { user: "BOB", key: mailed, unattended: "1" });
  assert.deepEqual([throttled.status, throttled.headers.get("retry-after")], [429, "300"]);
  assert.equal((await f.useKey(await f.key({ user_id: "BOB", key_length: 16 }), "BOB")).status, 303);
  await f.passwordSession("BOB");
});

Deno.test("a new password forgives the guesses at the old one", async () => {
  await using f = await Fixture.start();
  withQuickPasswords(f);
  await repeat(10, () => call(f, "BOB", wrongPassword()));
  assert.equal(await call(f, "BOB", PASSWORD), 103);
  await setUser(f.portal, OPERATOR, "BOB", { password: PASSWORD });
  assert.equal(await call(f, "BOB", PASSWORD), 0);
});

Deno.test("SOAP, the sign-in form and the password change share one count", async () => {
  await using f = await Fixture.start();
  withQuickPasswords(f);
  const session = await f.passwordSession("BOB");
  const newPassword = { new_password: "a new password", repeat: "a new password" };
  await repeat(4, () => call(f, "BOB", wrongPassword()));
  await repeat(3, () => f.post("/login", { user: "BOB", password: wrongPassword() }));
  await repeat(3, () => f.post("/password", { old_password: wrongPassword(), ...newPassword }, session));
  assert.equal(await call(f, "BOB", PASSWORD), 103);
});

Deno.test("every kind of 101 costs one full check, and a right password only its first", async () => {
  await using f = await Fixture.start();
  let checks = 0;
  withQuickPasswords(f, (...args) => (checks++, quickVerify(...args)));
  await repeat(40, () => call(f, "ERP", PASSWORD));
  assert.equal(checks, 1);
  for (
    const [user, password] of [["ERP", "wrong"], ["ERP", "other"], ["NOBODY", PASSWORD], ["GONE", PASSWORD], [
      "ANN",
      PASSWORD,
    ]]
  ) {
    await call(f, user, password);
  }
  assert.equal(checks, 6);
});

Deno.test("in a flood, a new address gets 901 for any password, and known addresses go first", async () => {
  await using f = await Fixture.start();
  withQuickPasswords(f);
  await call(f, "BOB", PASSWORD);

  const gate = Promise.withResolvers();
  const checked = [];
  withQuickPasswords(f, async (password, phc) => {
    checked.push(password);
    if (password !== PASSWORD) await gate.promise;
    return await quickVerify(password, phc);
  });
  await call(f, "ERP", PASSWORD);
  let answered = 0;
  const guess = (index) => call(f.from(`203.0.113.${index}`), `U${index}`, `wrong ${index}`).finally(() => answered++);
  const flood = repeat(40, guess);
  await until("the queue to overflow", () => answered === 7);

  const newAddress = f.from("198.51.100.1");
  assert.deepEqual([await call(newAddress, "ERP", PASSWORD), await call(newAddress, "ERP", "wrong")], [901, 901]);
  const { passwords } = f.portal;
  const [check, queued] = [passwords.check.bind(passwords), []];
  passwords.check = (id, phc, password, priority) =>
    check(id, phc, password, () => priority().finally(() => queued.push(id)));
  const forgotten = call(f, "BOB", PASSWORD);
  await until("the known caller to join the queue", () => queued.includes("BOB"));
  assert.equal(await call(f, "ERP", PASSWORD), 0);
  gate.resolve();
  assert.equal(await forgotten, 0);
  assert.deepEqual(tally(await flood), { 101: 33, 901: 7 });
  assert.deepEqual(checked.slice(0, 4).map((password) => password === PASSWORD), [true, false, true, false]);
});

Deno.test("a full throttle refuses new addresses, and keeps every count", async () => {
  let nowMs = 0;
  const throttle = new MemoryThrottle(() => nowMs, { releases: () => Promise.resolve([]) }, 20);
  const attempt = async (userId, network, known = false) => {
    const isKnown = () => Promise.resolve(known);
    const guess = await throttle.reserve({ userId, network, unlockCount: 0, isKnown }, wrongPassword());
    if (typeof guess === "string") return guess;
    guess.report("wrong");
    return "reserved";
  };
  await repeat(10, () => attempt("VICTIM", "a"));
  const outcomes = [];
  for (let index = 0; index < 1000; index++) outcomes.push(await attempt(`U${index}`, `n${index}`));
  assert.deepEqual(tally(outcomes), { reserved: 10, capacity: 990 });
  assert.deepEqual([await attempt("VICTIM", "a", true), await attempt("ERP", "b", true)], ["pair", "reserved"]);
  nowMs = 300_000;
  assert.equal(await attempt("NEW", "c"), "reserved");
});

Deno.test("only the latest 10,000 right passwords are remembered", async () => {
  let checks = 0;
  const checker = new PasswordChecker(() => Promise.resolve(++checks > 0));
  const check = (number) => checker.check(`U${number}`, "hash", "password", () => Promise.resolve("high"));
  for (let number = 0; number <= 10_000; number++) await check(number);
  await check(1);
  assert.equal(checks, 10_001);
  await check(0);
  assert.equal(checks, 10_002);
});
