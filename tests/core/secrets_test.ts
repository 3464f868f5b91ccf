import assert from "node:assert/strict";
import { join } from "node:path";
import { newKey } from "../../src/core/keys/key_text.ts";
import { issueKeys } from "../../src/core/keys/issue.ts";
import { hashPassword, verifyPassword } from "../../src/core/guessing/password_hash.ts";
import { randomText } from "../../src/core/random.ts";
import { KeyTable } from "../../src/store/tables/keys.ts";
import { Fixture, OPERATOR } from "../support/fixture.ts";
import { SQLITE_ONLY } from "../support/database.ts";

const ALPHABET = "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_.-~";

Deno.test("over all byte values, each character is drawn equally often", () => {
  let byte = 0;
  const text = randomText(ALPHABET, 2 * 240, () => byte++ % 256);
  assert.deepEqual([...Map.groupBy(text, String).values()].map(({ length }) => length), Array(40).fill(12));
});

Deno.test("keys use the whole alphabet, but only letters and digits at their ends", () => {
  const keys = Array.from({ length: 5000 }, () => newKey(6));
  const seenAt = (index) => new Set(keys.map((key) => key[index]));
  for (const index of [1, 2, 3, 4]) assert.deepEqual(seenAt(index), new Set(ALPHABET));
  for (const index of [0, 5]) assert.deepEqual(seenAt(index), new Set(ALPHABET.slice(0, 36)));
});

Deno.test("a key that the user already has is drawn again, and stays spent", async () => {
  await using f = await Fixture.start();
  const { add } = KeyTable.prototype;
  let collisions = 1;
  using _patch = { [Symbol.dispose]: () => KeyTable.prototype.add = add };
  KeyTable.prototype.add = async function (key) {
    if (collisions-- > 0) await add.call(this, key).then(() => this.markUsed(key));
    return await add.call(this, key);
  };
  const { keys } = await issueKeys(f.portal, OPERATOR, { user_id: "ANN" });
  assert.deepEqual([collisions, keys.length], [-1, 1]);
  assert.equal((await f.useKey(keys[0])).status, 303);
});

Deno.test("passwords are salted Argon2id at the promised cost", async () => {
  const [first, second] = [await hashPassword("8 chars!"), await hashPassword("8 chars!")];
  assert.match(first, /^\$argon2id\$v=19\$m=19456,t=2,p=1\$[\w+/]{22}\$[\w+/]{43}$/);
  assert.notEqual(first, second);
  assert.deepEqual([await verifyPassword("8 chars!", first), await verifyPassword("8 chars! ", first)], [true, false]);
  // A test vector of the Argon2 reference implementation.
  assert(
    await verifyPassword(
      "password",
      "$argon2id$v=19$m=256,t=2,p=1$c29tZXNhbHQ$nf65EOgLrQMR/uIPnA4rEsF5h7TKyQwu9U1bMCHGi/4",
    ),
  );
});

Deno.test("a password has 8 to 256 characters, on one line", async () => {
  assert(await hashPassword("😀".repeat(256)));
  await assert.rejects(hashPassword("e\u0301".repeat(7)), /8 to 256 characters, not 7/);
  await assert.rejects(hashPassword("x".repeat(257)), /not 257/);
  await assert.rejects(hashPassword("first line\nsecond"), /line breaks/);
});

Deno.test("losing key.secret costs only the unused keys", SQLITE_ONLY, async () => {
  await using f = await Fixture.start();
  const [session, kept, lost] = [await f.keySession(), await f.key(), await f.key()];
  await f.restart();
  assert.equal((await f.useKey(kept)).status, 303);

  Deno.removeSync(join(f.folder.path, "key.secret"));
  await f.restart();
  assert.equal((await f.useKey(lost)).status, 401);
  assert(await f.isSignedIn(session));
  await f.keySession();
});
