// One node's link to PostgreSQL fails, and the other nodes must go on. Each case mostly waits for a timeout, so all
// cases of a test run at once, each in a schema of its own.
import assert from "node:assert/strict";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Cli } from "../support/cli.ts";
import { Client } from "../support/client.ts";
import { seededRandom } from "../support/damage.ts";
import { startNode, stateOf, WORKING } from "../support/node.ts";
import { Postgres } from "../support/postgres.ts";
import { mustRun, portalWs, serve, until } from "../support/process.ts";
import { sampleFolder } from "../support/samples.ts";
import { cookieOf } from "../support/soap.ts";
import { FAILURES, Relay } from "./relay.ts";
import { sized } from "./scale.ts";

/** The manual promises this, both for the other nodes to write again and for a server to stop. */
const LIMIT_MS = 20_000;

const KEY = { key_min: 10, key_length: 20 };

async function newInstallation(postgres, stack) {
  const schema = `case_${crypto.randomUUID().slice(0, 8)}`;
  await postgres.value(`CREATE SCHEMA ${schema}`);
  const database = `${postgres.url}?options=-csearch_path%3D${schema}`;
  const folder = stack.use(await sampleFolder(database)).path;
  return { database, folder, relay: stack.use(await Relay.start(postgres.port)) };
}

async function msTaken(work) {
  const startMs = performance.now();
  await work();
  return performance.now() - startMs;
}

const writesAgain = (node) => until("a getKey that works", async () => (await node.getKey()).code === 0, 40);

/** Like Promise.all, but no case is left running when another fails. */
async function allOf(cases) {
  await Promise.allSettled(cases);
  return await Promise.all(cases);
}

const isCommit = ({ bytes }) => bytes.includes("COMMIT\0");

/** Points that every run tries. Each gets the messages of a healthy getKey and sign-in, and gives the index of one. */
const LANDMARKS = {
  "before the Sync of a statement": (messages) => messages.findLastIndex(({ from, type }) => from + type === "nodeS"),
  "before an Execute": (messages) => messages.findLastIndex(({ from, type }) => from + type === "nodeE"),
  "at getKey's COMMIT": (messages) => messages.findIndex(isCommit),
  "at the sign-in's COMMIT": (messages) => messages.findLastIndex((one) => isCommit(one) && one.from === "node"),
  "at the reply to the sign-in's COMMIT": (messages) => messages.findLastIndex(isCommit),
};

/** Resolves to how long the healthy node could not write. */
async function failAtOnePoint(postgres, { choosePoint, failure, passed }) {
  await using stack = new AsyncDisposableStack();
  const { database, folder, relay } = await newInstallation(postgres, stack);
  const healthy = stack.use(await startNode(folder, database));
  const sick = stack.use(await startNode(folder, relay.urlFor(database)));
  const callAndSignIn = async (key) => ({ reply: await sick.getKey(KEY), cookie: cookieOf(await sick.useKey(key)) });

  // The first round prepares the statements, and the second shows which messages there are to choose from.
  await callAndSignIn(await healthy.key(KEY));
  const [rehearsalKey, key] = [await healthy.key(KEY), await healthy.key(KEY)];
  relay.seen = [];
  await callAndSignIn(rehearsalKey);
  const point = choosePoint(relay.seen);
  assert(point >= 0);

  const failing = relay.failAt((_, index) => index === point, failure, passed);
  const answers = callAndSignIn(key);
  const message = await failing;
  const where = `${failure} at ${passed} of message ${point} (${message.type} from the ${message.from})`;
  const stalledMs = await msTaken(() => writesAgain(healthy));
  assert(stalledMs < LIMIT_MS, `${where}: the other node waited for ${stalledMs} ms`);

  // The person tries the other node, and only then does the link come back.
  const secondCookie = cookieOf(await healthy.useKey(key));
  relay.heal();
  const { reply, cookie } = await answers;
  await writesAgain(sick);

  assert([0, 901].includes(reply.code), where);
  const cookies = [cookie, secondCookie, cookieOf(await sick.useKey(key))].filter(Boolean);
  assert(cookies.length <= 1, `${where}: a key worked twice`);
  for (const cookie of cookies) assert(await healthy.isSignedIn({ cookie }), `${where}: a session was lost`);
  for (const issued of reply.keys) {
    assert.equal((await healthy.useKey(issued)).status, 303, `${where}: a key was lost`);
    assert.notEqual((await sick.useKey(issued)).status, 303, `${where}: a key worked twice`);
  }
  assert.doesNotMatch([...healthy.printed, ...sick.printed].join("\n"), /internal error/, where);
  return stalledMs;
}

Deno.test("wherever one node's link fails, the other writes again, nothing is lost and no key works twice", async () => {
  await using postgres = await Postgres.start({ max_connections: 400, fsync: "off" });
  const random = seededRandom(1);
  const landmarks = Object.values(LANDMARKS).flatMap((choosePoint) =>
    ["silent", "late"].map((failure, index) => ({ choosePoint, failure, passed: index / 2 }))
  );
  const seeded = (index) => {
    const place = random(1000) / 1000;
    const choosePoint = (messages) => Math.floor(place * messages.length);
    return { choosePoint, failure: FAILURES[index % FAILURES.length], passed: random(2) / 2 };
  };

  const stalls = [];
  for (let round = 0; round < sized(1, 20); round++) {
    const cases = [...landmarks, ...Array.from({ length: 20 }, (_, index) => seeded(index))];
    stalls.push(...await allOf(cases.map((one) => failAtOnePoint(postgres, one))));
  }
  const held = stalls.filter((ms) => ms > 5000).length;
  assert(held >= 4, "hardly any failure struck while the write lock was held");
  console.log(
    `${stalls.length} points, ${held} with the lock held; longest wait ${Math.round(Math.max(...stalls))} ms`,
  );
});

const SLOW_OR_DEAD = {
  async "a slow import is left alone by a node that wants to write"({ database, folder, relay }, stack) {
    const waiting = stack.use(await startNode(folder, database));
    const file = join(folder, "users.csv");
    Deno.writeTextFileSync(file, `user_id\n${Array.from({ length: 100 }, (_, index) => `U${index}\n`).join("")}`);
    const importing = stack.use(portalWs(["user", "import", file, "--database", relay.urlFor(database)]));
    const tookMs = await whileSlow(relay, "INSERT INTO users", () => writesAgain(waiting));
    assert.partialDeepStrictEqual(await importing.finished, { code: 0 });
    assert(tookMs > 11_000, `the import took only ${tookMs} ms, which proves nothing`);
    assert.equal(await waiting.portal.store.read.users.count({}), 105);
  },

  async "a slow restore is left alone by a node that wants to start"(installation, stack) {
    const { database, folder, relay } = installation;
    // These rows go in 25 statements, and the relay will make each take half a second.
    await mustRun([
      "psql",
      database,
      "-c",
      "INSERT INTO sent_forms SELECT n, '', 0 FROM generate_series(1, 12500) n",
    ]);
    const restoring = await startRestore(installation, stack);
    const tookMs = await whileSlow(relay, "TRUNCATE", () => untilStarted(folder, database));
    assert.partialDeepStrictEqual(await restoring.finished, { code: 0 });
    assert(tookMs > 11_000, `the restore took only ${tookMs} ms, which proves nothing`);
  },

  async "a restore that goes silent changes nothing, and keeps no node from starting"(installation, stack) {
    const { database, folder, relay } = installation;
    let isCopying = false;
    const failing = relay.failAt(({ from, type, bytes }) => {
      isCopying ||= bytes.includes("INSERT INTO users");
      return isCopying && from === "node" && type === "S";
    }, "silent");
    await startRestore(installation, stack);
    await failing;
    assert(await msTaken(() => untilStarted(folder, database)) < LIMIT_MS);
    await using node = await startNode(folder, database);
    assert.deepEqual(await stateOf(node), WORKING);
  },

  async "a server stops in time, and answers its callers, while the database is silent"(installation, stack) {
    const { database, folder, relay } = installation;
    const server = stack.use(await serve(folder, ["--database", relay.urlFor(database)]));
    const client = Client.at(server.url);
    await client.key();
    relay.goSilent();
    const calls = [client.getKey(), client.soap("not XML"), sleep(500).then(() => client.soap("not XML"))];
    await sleep(1000);
    const tookMs = await msTaken(() => server.stop());
    assert(tookMs < LIMIT_MS, `it took ${tookMs} ms`);
    assert.equal((await server.finished).code, 0);
    assert.deepEqual((await Promise.all(calls)).map(({ code }) => code), [901, 901, 901]);
  },
};

/** Once `sql` passes the relay, makes it slow for 12 seconds. Resolves to how long `work` took from that moment. */
async function whileSlow(relay, sql, work) {
  await new Promise((resolve) => relay.onMessage = ({ bytes }) => bytes.includes(sql) && resolve());
  relay.delayMs = 250;
  const [tookMs] = await allOf([msTaken(work), sleep(12_000).then(() => relay.delayMs = 0)]);
  return tookMs;
}

/** Takes a backup, and starts restoring it through the relay, from another machine's data folder. */
async function startRestore({ database, folder, relay }, stack) {
  const backup = join(folder, "backup.db");
  await new Cli(folder, ["--database", database]).ok(["backup", backup]);
  const restore = portalWs(["restore", backup, "--data", join(folder, "other"), "--database", relay.urlFor(database)]);
  return stack.adopt(restore, () => restore.stop("SIGKILL"));
}

/** Starts a node again and again, as a service manager would. */
function untilStarted(folder, database) {
  return until("a node to start", async () => {
    await using node = await startNode(folder, database).catch((error) => assert.match(error.message, /a restore/));
    return node !== undefined;
  });
}

Deno.test("slow work is told from dead work", async () => {
  await using postgres = await Postgres.start({ fsync: "off" });
  await allOf(
    Object.entries(SLOW_OR_DEAD).map(async ([name, run]) => {
      await using stack = new AsyncDisposableStack();
      await run(await newInstallation(postgres, stack), stack).catch((cause) => {
        throw new Error(`not true: ${name}`, { cause });
      });
    }),
  );
});
