import assert from "node:assert/strict";
import * as fc from "fast-check";
import { sweep } from "../../src/core/upkeep/housekeeping.ts";
import { revokeKeys } from "../../src/core/keys/revoke.ts";
import { revokeSessions } from "../../src/core/sessions/end.ts";
import { setUser } from "../../src/core/accounts/users.ts";
import { rounds } from "../stress/scale.ts";
import { Fixture, OPERATOR, withQuickPasswords } from "../support/fixture.ts";
import { cookieOf } from "../support/soap.ts";

/** Who may be signed in: a key or a session is good until its `until`, and ending one moves that to now. */
class Model {
  now = 0;
  inactive = new Set();
  keys = [];
  sessions = [];
  isGood = (grant) => this.now < grant.until;
  end = (grants, user) => grants.filter((grant) => grant.user === user).forEach((grant) => grant.until = this.now);
}

const STEPS = {
  async issue(f, model, { user, minutes, number }) {
    const { keys } = await f.getKey({
      user_id: user,
      no_keys: 2,
      key_min: minutes,
      session_min: 1 + number % 9,
      key_length: 16,
    });
    assert.equal(keys.length, model.inactive.has(user) ? 0 : 2);
    model.keys.push(...keys.map((key) => ({ key, user, until: model.now + minutes, lasts: 1 + number % 9 })));
  },
  async signIn(f, model, { number }) {
    const key = model.keys.at(-1 - number % Math.min(5, model.keys.length));
    if (!key) return;
    const response = await f.useKey(key.key, key.user);
    assert.equal(response.status, model.isGood(key) ? 303 : 401);
    if (model.isGood(key)) {
      model.sessions.push({ cookie: cookieOf(response), user: key.user, until: model.now + key.lasts });
    }
    model.end([key], key.user);
  },
  async signOut(f, model, { number }) {
    const session = model.sessions[number % model.sessions.length];
    if (!session) return;
    await f.post("/logout", {}, { cookie: session.cookie });
    model.end([session], session.user);
  },
  async revoke(f, model, { user, number }) {
    await (number % 2 ? revokeKeys : revokeSessions)(f.portal, OPERATOR, user);
    model.end(number % 2 ? model.keys : model.sessions, user);
  },
  async toggle(f, model, { user }) {
    const active = model.inactive.delete(user);
    await setUser(f.portal, OPERATOR, user, { active });
    if (active) return;
    model.inactive.add(user);
    model.end([...model.keys, ...model.sessions], user);
  },
  async wait(f, model, { minutes, number }) {
    const span = number % 20 === 0 ? 8 * 24 * 60 : minutes;
    f.pass(span);
    model.now += span;
    await sweep(f.portal, 1);
  },
  async restart(f) {
    await f.restart();
    withQuickPasswords(f);
  },
};

Deno.test("after any history, exactly those whom the model allows are signed in", async () => {
  const step = fc.record({
    name: fc.constantFrom("issue", "signIn", "signIn", ...Object.keys(STEPS)),
    user: fc.constantFrom("ANN", "BOB"),
    minutes: fc.integer({ min: 1, max: 4 }),
    number: fc.nat(1000),
  });
  const answers = new Set();
  await fc.assert(
    fc.asyncProperty(fc.array(step, { minLength: 40, maxLength: 60 }), async (steps) => {
      await using f = await Fixture.start();
      withQuickPasswords(f);
      const model = new Model();
      for (const step of steps) {
        await STEPS[step.name](f, model, step);
        const allowed = await Promise.all(model.sessions.map(({ cookie }) => f.isSignedIn({ cookie })));
        assert.deepEqual(allowed, model.sessions.map(model.isGood));
        allowed.forEach((answer) => answers.add(answer));
      }
    }),
    { seed: 1, numRuns: rounds(30, 1000) },
  );
  assert.deepEqual(answers, new Set([true, false]));
});
