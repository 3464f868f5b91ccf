// Ending very many sessions must not hold up the gate.
import assert from "node:assert/strict";
import { setImmediate } from "node:timers/promises";
import { revokeSessions } from "../../../src/core/sessions/end.ts";
import { ClientSessionTable } from "../../../src/store/tables/client_sessions.ts";
import { SqliteWriter } from "../../../src/store/sqlite/writer.ts";
import { databasePath } from "../../../src/store/data_folder.ts";
import { Fixture, OPERATOR } from "../../support/fixture.ts";
import { tempDir } from "../../support/process.ts";

/** Copies ANN's session. Every second copy has run out, and each has a client session in one of three applications. */
async function addSessions(f, count) {
  await f.keySession();
  await f.portal.store.write(async (tx) => {
    const [model] = await tx.sessions.listLive({ userId: "ANN" }, f.nowMs);
    for (let number = 0; number < count; number++) {
      const [sessionId, app] = [`session ${number}`, `app${number % 3}`];
      await tx.sessions.add(sessionId, { ...model, sessionId, endsAtMs: number % 2 ? f.nowMs : model.endsAtMs });
      const clientSession = {
        ...model,
        sessionId,
        app,
        clientId: app,
        subject: "",
        issuer: "",
        signingAlg: "RS256",
        logoutUri: null,
      };
      await tx.clientSessions.begin(clientSession, model.endsAtMs);
    }
  });
}

const WAYS_TO_END = {
  "sessions": async (f) => assert.equal(await revokeSessions(f.portal, OPERATOR, "ANN"), 301),
  "client sessions": (f) => f.portal.store.write((tx) => tx.clientSessions.endAll({ group: "ACME" })),
};

for (const [what, end] of Object.entries(WAYS_TO_END)) {
  Deno.test(`the gate answers while many ${what} are ended, and every notice falls due`, async () => {
    await using f = await Fixture.start();
    const bystander = await f.keySession("BOB");
    await addSessions(f, 600);
    const { clientSessions } = f.portal.store.read;
    assert.deepEqual(await clientSessions.appsWithDueNotices(f.nowMs), []);

    let [hasEnded, checks] = [false, 0];
    const ending = end(f).finally(() => hasEnded = true);
    for (; !hasEnded; checks++) assert(await setImmediate().then(() => f.isSignedIn(bystander)));
    await ending;
    assert(checks > 5, `the gate answered ${checks} times`);
    assert.deepEqual((await clientSessions.appsWithDueNotices(f.nowMs)).sort(), ["app0", "app1", "app2"]);
    assert.equal((await clientSessions.due({}, f.nowMs, 1000)).length, 600);
  });
}

Deno.test("a round of logout notices searches an index, and reads no backlog", async () => {
  using folder = tempDir();
  using db = await SqliteWriter.open(databasePath(folder.path));
  const explaining = new ClientSessionTable({
    async all(sql, ...values) {
      const steps = (await db.all(`EXPLAIN QUERY PLAN ${sql}`, ...values)).map(({ detail }) => detail);
      const onClientSessions = steps.filter((step) => /visits|TEMP/.test(step));
      assert(onClientSessions.length > 0);
      // Finding the first application shows as a scan, although it stops at the first row.
      assert(onClientSessions.some((step) => step.startsWith("SEARCH")));
      for (const step of onClientSessions) {
        assert.match(step, /^(SEARCH|SCAN) visits USING (COVERING )?INDEX visits_by_app/);
      }
      return [];
    },
  });
  await explaining.appsWithDueNotices(0);
  await explaining.due({ app: "wiki" }, 0, 32);
});
