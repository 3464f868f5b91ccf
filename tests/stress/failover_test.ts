import assert from "node:assert/strict";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { ROOT } from "../../tools/runtime.ts";
import { replaced } from "../real/proxies.ts";
import { Client } from "../support/client.ts";
import { Postgres } from "../support/postgres.ts";
import { Child, freePort, serve, until } from "../support/process.ts";
import { sampleFolder } from "../support/samples.ts";
import { cookieOf } from "../support/soap.ts";
import { each } from "./ledger.ts";
import { sized } from "./scale.ts";

/** Issues two keys and spends one, over and over. It notes only what was answered. */
async function work(client, answered, signal) {
  while (!signal.aborted) {
    const reply = await client.getKey({ no_keys: 2, key_length: 20, key_min: 60 }).catch(() => undefined);
    if (reply?.code !== 0) {
      answered.failures.push(reply?.code || "no SOAP reply");
      await sleep(50);
      continue;
    }
    const [kept, spent] = reply.keys;
    answered.ids.push(reply.id);
    answered.unused.push(kept);
    const cookie = await client.useKey(spent).then(cookieOf, () => undefined);
    if (cookie) answered.spent.push({ key: spent, cookie });
  }
}

Deno.test("a killed node, a restart of PostgreSQL and a failover lose nothing that was answered", async () => {
  await using stack = new AsyncDisposableStack();
  const primary = stack.use(await Postgres.start());
  const standby = stack.use(await primary.addStandby());
  // The standby comes first, so that a node must pass over it.
  const database = `postgres://postgres@127.0.0.1:${standby.port},127.0.0.1:${primary.port}/postgres`;
  const folder = stack.use(await sampleFolder(database)).path;

  const [proxyPort, ...ports] = [await freePort(), await freePort(), await freePort()];
  const startNode = async (port) => stack.use(await serve(folder, ["--database", database, "--port", String(port)]));
  const nodes = await Promise.all(ports.map(startNode));
  const config = replaced(Deno.readTextFileSync(join(ROOT, "deploy/nodes/haproxy.cfg")), {
    "node1:8080": `127.0.0.1:${ports[0]}`,
    "node2:8080": `127.0.0.1:${ports[1]}`,
    "bind :8080": `bind 127.0.0.1:${proxyPort}`,
  });
  Deno.writeTextFileSync(join(folder, "haproxy.cfg"), config);
  stack.use(new Child(["haproxy", "-db", "-f", join(folder, "haproxy.cfg")]));
  const client = Client.at(`http://127.0.0.1:${proxyPort}`);
  await until("the proxy", () => client.get("/healthz").then(({ ok }) => ok, () => false));

  const answered = { ids: [], unused: [], spent: [], failures: [] };
  const stop = stack.adopt(new AbortController(), (controller) => controller.abort());
  const workers = Promise.all(Array.from({ length: 16 }, () => work(client, answered, stop.signal)));
  const goesOn = (after) => {
    const wanted = answered.spent.length + sized(200, 2000);
    return until(`sign-ins after ${after}`, () => answered.spent.length > wanted);
  };

  await goesOn("the start");
  await nodes[0].stop("SIGKILL");
  // The proxy has not yet noticed, so it offers some of these to the dead node first.
  const retried = await Promise.all(Array.from({ length: 8 }, () => client.getKey()));
  assert.deepEqual(retried.map(({ code }) => code), Array(8).fill(0));
  await goesOn("a node's death");
  nodes[0] = await startNode(ports[0]);
  for (const signal of ["SIGINT", "SIGQUIT"]) {
    await goesOn("the node's return");
    await primary.stop(signal);
    await primary.resume();
  }
  await goesOn("a restart of PostgreSQL");
  await primary.stop("SIGQUIT");
  assert.equal(await standby.value("SELECT pg_promote()"), "t");
  await goesOn("the failover");
  stop.abort();
  await workers;

  assert(answered.failures.includes(901));
  assert.deepEqual(answered.failures.filter((code) => code !== 901 && code !== "no SOAP reply"), []);
  await each(answered.unused, async (key) => {
    const statuses = (await Promise.all([client.useKey(key), client.useKey(key)])).map(({ status }) => status);
    assert.equal(statuses.filter((status) => status === 303).length, 1);
  });
  await each(answered.spent, async ({ key, cookie }) => {
    assert.match(await (await client.useKey(key)).text(), /already been used/);
    assert(await client.isSignedIn({ cookie }));
  });
  const logged = new Set((await standby.value("SELECT response_id FROM log")).split("\n"));
  assert.deepEqual(answered.ids.filter((id) => !logged.has(id)), []);
  assert.equal(
    await standby.value("SELECT count(*) FROM sessions WHERE session_id NOT IN (SELECT response_id FROM log)"),
    "0",
  );
  for (const { stderr } of nodes) assert.doesNotMatch(stderr, /internal error/);
  console.log(`${answered.ids.length} answered calls, ${answered.failures.length} failed ones`);
});
