import assert from "node:assert/strict";
import * as fc from "fast-check";
import { changeUsers } from "../../../src/core/accounts/bulk.ts";
import { importUsers } from "../../../src/core/accounts/csv/import.ts";
import { readUserCsv } from "../../../src/core/accounts/csv/read.ts";
import { importGroups } from "../../../src/core/accounts/group_csv/import.ts";
import { readGroupCsv } from "../../../src/core/accounts/group_csv/read.ts";
import { addGroup, setGroup } from "../../../src/core/accounts/groups.ts";
import { addUser, removeUser, setUser } from "../../../src/core/accounts/users.ts";
import { answerGetKey } from "../../../src/core/calls.ts";
import { issueKeys } from "../../../src/core/keys/issue.ts";
import { rounds } from "../../stress/scale.ts";
import { ADDRESS, Fixture, OPERATOR } from "../../support/fixture.ts";
import { cookieOf, PASSWORD } from "../../support/soap.ts";
import { sync } from "../accounts/sync/site.ts";

const GROUPS = ["G1", "G2", "G3"];
const CALLERS = ["C1", "C2"];
const USERS = ["U1", "U2"];
const VIEWS = [{}, { owner: ["A"] }, { owner: ["B"] }, { owner: ["A", "B"] }, { owner: ["A"], depot: ["N"] }];

const isWithin = (view, limit) =>
  Object.entries(limit).every(([kind, allowed]) => view[kind]?.every((value) => allowed.includes(value)));

/** What each account sees. A caller that was removed keeps the view that it had then, as a limit on what it issued. */
class Model {
  views = { "": {}, G1: VIEWS[1], G2: VIEWS[3], G3: VIEWS[2] };
  accounts = { C1: { group: "G1" }, C2: { group: "G2" }, U1: { group: "G1" }, U2: { group: "G1" } };
  /** Keys and sessions. One is doomed once its user has seen more than its caller, and safe until anything changes. */
  grants = [];
  viewOf = (account) => account.lastView ?? this.views[account.group];
  isAllowed = ({ user, caller }) => isWithin(this.viewOf(this.accounts[user]), this.viewOf(caller));
}

const STEPS = {
  async issue(f, model, { caller, user }) {
    const call = { address: ADDRESS, credentials: { username: caller, password: PASSWORD }, notes: [] };
    const { value: keys } = await answerGetKey(f.portal, call, { user_id: user, no_keys: 2, key_length: 16 });
    const grant = { user, caller: model.accounts[caller] };
    assert.equal(keys !== undefined, !grant.caller.lastView && model.isAllowed(grant));
    if (keys) model.grants.push({ ...grant, key: keys[0], cookie: cookieOf(await f.useKey(keys[1], user)) });
  },
  async move(f, model, { anyone, group }) {
    if (model.accounts[anyone].lastView) return;
    await setUser(f.portal, OPERATOR, anyone, { group });
    model.accounts[anyone].group = group;
  },
  async moveInBulk(f, model, { user, group }) {
    if (model.accounts[user].group === group) return;
    await changeUsers(f.portal, OPERATOR, { userId: user }, { verb: "move", group });
    model.accounts[user].group = group;
  },
  async import(f, model, { anyone, group }) {
    if (model.accounts[anyone].lastView) return;
    await importUsers(
      f.portal,
      OPERATOR,
      await readUserCsv(new TextEncoder().encode(`user_id,group\n${anyone},${group}\n`)),
    );
    model.accounts[anyone].group = group;
  },
  async restrict(f, model, { group, view }) {
    if (!group) return;
    await setGroup(f.portal, OPERATOR, group, () => new Map(Object.entries(view)));
    model.views[group] = view;
  },
  async sync(f, model, { user, group }) {
    model.accounts[user].group = group;
    const rows = USERS.map((id) => `${id},${model.accounts[id].group}\n`).join("");
    await sync(f, `user_id,group\n${rows}`, { allowUnrestricted: true });
  },
  async importGroup(f, model, { group, view }) {
    if (!group) return;
    const text = `group,owner,depot\n${group},"${view.owner ?? ""}",${view.depot ?? ""}\n`;
    await importGroups(f.portal, OPERATOR, await readGroupCsv(new TextEncoder().encode(text)));
    model.views[group] = { ...model.views[group], ...view };
  },
  async removeOrAddCaller(f, model, { caller, group }) {
    const account = model.accounts[caller];
    if (!account.lastView) {
      await removeUser(f.portal, OPERATOR, caller);
      account.lastView = model.views[account.group];
      return;
    }
    await addUser(f.portal, OPERATOR, caller, { type: "W", group, password: PASSWORD });
    model.accounts[caller] = { group };
    for (const grant of model.grants) grant.mayEnd ||= grant.caller === account;
  },
};

Deno.test("after any changes, no key or session sees more than its caller may, and no other has ended", async () => {
  const step = fc.record({
    name: fc.constantFrom("issue", "issue", "issue", ...Object.keys(STEPS)),
    caller: fc.constantFrom(...CALLERS),
    user: fc.constantFrom(...USERS),
    anyone: fc.constantFrom(...CALLERS, ...USERS),
    group: fc.constantFrom("", ...GROUPS),
    view: fc.constantFrom(...VIEWS),
  });
  const outcomes = new Set();
  const run = async (steps) => {
    await using f = await Fixture.start();
    const model = new Model();
    for (const name of GROUPS) await addGroup(f.portal, OPERATOR, name, new Map(Object.entries(model.views[name])));
    for (const [id, { group }] of Object.entries(model.accounts)) {
      await addUser(
        f.portal,
        OPERATOR,
        id,
        CALLERS.includes(id) ? { group, type: "W", password: PASSWORD } : { group },
      );
    }
    for (const step of steps) {
      await STEPS[step.name](f, model, step);
      for (const grant of model.grants) {
        grant.mustEnd ||= !model.isAllowed(grant);
        const isLive = await f.isSignedIn({ cookie: grant.cookie });
        if (grant.mustEnd || !grant.mayEnd) assert.equal(isLive, !grant.mustEnd);
        outcomes.add(isLive);
      }
    }
    for (const { user, key, mustEnd, mayEnd } of model.grants) {
      if (mustEnd || !mayEnd) assert.equal((await f.useKey(key, user)).status, mustEnd ? 401 : 303);
    }
  };
  await fc.assert(fc.asyncProperty(fc.array(step, { minLength: 20, maxLength: 30 }), run), {
    seed: 1,
    numRuns: rounds(20, 1000),
  });
  assert.deepEqual(outcomes, new Set([true, false]));
});

Deno.test("what an administrator issued, and a session by password, outlive a wider view", async () => {
  await using f = await Fixture.start();
  for (const id of ["ADMIN", "ERP", "BOB"]) await setUser(f.portal, OPERATOR, id, { group: "ACME" });
  const sessions = [await f.keySession("BOB"), await f.passwordSession("BOB")];
  for (const issuer of [{ caller: "ADMIN", address: null }, OPERATOR]) {
    const { keys: [key] } = await issueKeys(f.portal, issuer, { user_id: "BOB" });
    sessions.push({ cookie: cookieOf(await f.useKey(key, "BOB")) });
  }
  await setUser(f.portal, OPERATOR, "BOB", { group: "" });
  assert.match((await f.lastRow()).detail, /the user is outside the caller's restrictions on owner$/);
  assert.deepEqual(await Promise.all(sessions.map((session) => f.isSignedIn(session))), [false, true, true, true]);
});
