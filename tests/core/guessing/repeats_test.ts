// An honest client that is stuck on one wrong secret must not lock out its neighbours, and a guesser must gain nothing.
import assert from "node:assert/strict";
import { inspect } from "node:util";
import { addUser, setUser } from "../../../src/core/accounts/users.ts";
import { StoreUnavailable } from "../../../src/core/errors.ts";
import { SharedThrottle } from "../../../src/core/guessing/shared_throttle.ts";
import { hashKey } from "../../../src/core/keys/key_text.ts";
import { Fixture, OPERATOR, quickVerify, withQuickPasswords } from "../../support/fixture.ts";
import { credentials, envelope, PASSWORD } from "../../support/soap.ts";

const times = (count, act) => Promise.all(Array.from({ length: count }, (_, index) => act(index)));
const call = async (client, user, password) =>
  (await client.soap(envelope("<getInfo/>", credentials(user, password)))).code;

const STUCK_CLIENTS = {
  "a job with an old password": (client) => call(client, "BOB", "an old password"),
  "a job with a removed account": (client) => call(client, "NOBODY", PASSWORD),
  "a job with a deactivated account": (client) => call(client, "GONE", PASSWORD),
  "a job with an id that is too long": (client) => call(client, "FAR-TOO-LONG", PASSWORD),
  "a password manager": (client) => client.post("/login", { user: "BOB", password: "an old password" }),
  "a bookmarked link": (client) => client.useKey("OLDKEY", "BOB"),
  "a link in several spellings": (client, index) => client.useKey(`OLDKEY${" ".repeat(index % 20)}`, "bob"),
};

for (const [name, attempt] of Object.entries(STUCK_CLIENTS)) {
  Deno.test(`${name} locks nobody out, on one host or on many`, async () => {
    await using f = await Fixture.start();
    withQuickPasswords(f);
    await times(110, (index) => attempt(f, index));
    await times(60, (index) => attempt(f.from(`203.0.113.${index}`), index));
    assert(!(await f.log()).some(({ code }) => code === 0 || code === 103));

    assert.equal(await call(f, "BOB", PASSWORD), 0);
    await f.keySession("BOB");
  });
}

Deno.test("a repeat counts once in each window, and is refused like any guess while a limit holds", async () => {
  await using f = await Fixture.start();
  withQuickPasswords(f);
  for (let window = 0; window < 2; window++) {
    for (let round = 0; round < 3; round++) await times(9, (index) => call(f, "BOB", `wrong ${index}`));
    assert.equal(await call(f, "BOB", PASSWORD), 0);
    assert.equal(await call(f, "BOB", "the tenth"), 101);
    assert.deepEqual([await call(f, "BOB", PASSWORD), await call(f, "BOB", "wrong 1")], [103, 103]);
    f.pass(5);
  }
});

Deno.test("one password that is tried on many users counts for each", async () => {
  await using f = await Fixture.start();
  withQuickPasswords(f);
  for (let index = 0; index < 100; index++) assert.equal(await call(f, `U${index}`, "Summer2030"), 101);
  assert.equal(await call(f, "U100", "Summer2030"), 103);
});

Deno.test("a repeated wrong password costs no second check, so it cannot keep the queue full", async () => {
  await using f = await Fixture.start();
  let checks = 0;
  withQuickPasswords(f, (...args) => (checks++, quickVerify(...args)));
  for (let round = 0; round < 5; round++) for (const user of ["ERP", "NOBODY"]) await call(f, user, "wrong");
  assert.equal(checks, 2);
});

Deno.test("a password that was wrong works as soon as it is right", async () => {
  await using f = await Fixture.start();
  const password = "set a moment too late";
  const cases = [
    ["ERP", password, () => setUser(f.portal, OPERATOR, "ERP", { password })],
    ["NEW", password, () => addUser(f.portal, OPERATOR, "NEW", { type: "W", password })],
    ["GONE", PASSWORD, () => setUser(f.portal, OPERATOR, "GONE", { active: true })],
  ];
  for (const [user, password, mend] of cases) {
    assert.equal(await call(f, user, password), 101);
    await mend();
    assert.equal(await call(f, user, password), 0);
  }
});

Deno.test("a repeated wrong key, which is not counted, cannot match a key that was issued since", async () => {
  await using f = await Fixture.start();
  await f.useKey("LUCKY1");
  const { store } = f.portal;
  const real = await store.read.keys.get("ANN", hashKey(store.keySecret, "ANN", await f.key({ key_min: 60 })));
  await store.write(({ keys }) => keys.add({ ...real, keyNo: 2, hash: hashKey(store.keySecret, "ANN", "LUCKY1") }));

  assert.equal((await f.useKey("LUCKY1")).status, 401);
  f.pass(5);
  assert.equal((await f.useKey("LUCKY1")).status, 303);
});

Deno.test("a right key that met a failing store is not taken for a repeat", async () => {
  await using f = await Fixture.start();
  const key = await f.key();
  const { keys } = f.portal.store.read;
  keys.get = () => Promise.reject(new StoreUnavailable("disk I/O error"));
  assert.equal((await f.useKey(key)).status, 503);
  delete keys.get;
  assert.equal((await f.useKey(key)).status, 303);
});

Deno.test("a wrong secret is stored only as a digest that needs key.secret, and so is an unknown id", async () => {
  const kept = await times(2, async () => {
    await using f = await Fixture.start();
    const throttle = new SharedThrottle(f.portal, "password");
    const attempt = { userId: "MYSECRET", exists: false, network: "a", unlockCount: 0 };
    await (await throttle.reserve(attempt, "nearly right")).report("wrong");
    return (await f.portal.store.read.guesses.all("password"))[0];
  });
  assert.doesNotMatch(inspect(kept), /nearly|MYSECRET/);
  assert.notEqual(kept[0].digest, kept[1].digest);
});
