import assert from "node:assert/strict";
import { Fixture } from "../../support/fixture.ts";

Deno.test("a key does not make an address known for the user's password", async () => {
  await using f = await Fixture.start();
  const desk = f.from("192.0.2.77");
  const isKnownFor = (secret) => f.portal.store.read.knownAddresses.has("BOB", "192.0.2.77", secret);
  await desk.keySession("BOB");
  assert.deepEqual([await isKnownFor("key"), await isKnownFor("password")], [true, false]);
  await desk.passwordSession("BOB");
  for (const expected of [true, false]) {
    f.pass(50 * 24 * 60);
    await desk.keySession("BOB");
    assert.equal(await isKnownFor("password"), expected);
  }
});
