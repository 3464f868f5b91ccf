// A server under load, whose disk fails or whose clock is set.
import assert from "node:assert/strict";
import { DAY_MS, HOUR_MS } from "../../src/text/time.ts";
import { Client } from "../support/client.ts";
import { seededRandom } from "../support/damage.ts";
import { Mishaps } from "../support/mishaps.ts";
import { serve, until } from "../support/process.ts";
import { sampleFolder } from "../support/samples.ts";
import { Ledger } from "./ledger.ts";
import { sized } from "./scale.ts";
import { assertNoSecrets } from "./secrets.ts";

const FAILURES = [
  { error: "EIO", calls: ["write"] },
  { error: "EIO", calls: ["sync"] },
  { error: "ENOSPC", calls: ["write"] },
].flatMap((failure) => [failure, { ...failure, once: true }])
  // A server whose gate is in use syncs in another way.
  .flatMap((failure) => [failure, { ...failure, usesGate: true }]);

Deno.test("I/O errors under load lose nothing that was answered, and the server recovers by itself", async () => {
  using mishaps = await Mishaps.prepare();
  using folder = await sampleFolder();
  const random = seededRandom(1);
  const rounds = FAILURES.length * sized(1, 5);
  let [answered, refused] = [0, 0];

  for (let round = 0; round < rounds; round++) {
    const { usesGate, ...failure } = FAILURES[round % FAILURES.length];
    await using server = await serve(folder.path, [], { env: mishaps.env });
    await using ledger = new Ledger(Client.at(server.url), random);
    if (usesGate) await Client.at(server.url).isSignedIn({ cookie: "" });
    await ledger.goesOn();
    const first = 1 + random(20);
    mishaps.fail({ ...failure, under: folder.path, first });
    // A single error may hit a checkpoint, which no caller waits for.
    await until("the failure", () => failure.once ? mishaps.seen >= first : ledger.refusals.length > 20);
    mishaps.mend();
    await ledger.goesOn();
    assert.deepEqual(await ledger.stop(), []);
    const { stdout, stderr } = await server.stop("SIGKILL");

    for (const { status, code, text } of ledger.refusals) assert(status === 503 || code === 901, text);
    await using restarted = await serve(folder.path);
    await ledger.assertKept(Client.at(restarted.url), folder.path);
    assertNoSecrets(folder.path, stdout + stderr, ledger.secrets);
    answered += ledger.ids.length;
    refused += ledger.refusals.length;
  }
  console.log(`${rounds} failures of the disk, ${answered} answered calls, ${refused} refusals`);
});

Deno.test("jumps of the clock under load lose nothing that was answered, and bring nothing back", async () => {
  using mishaps = await Mishaps.prepare();
  using folder = await sampleFolder();
  const random = seededRandom(1);
  const stepsMs = [-DAY_MS, 365 * DAY_MS, 9 * HOUR_MS];
  const rounds = stepsMs.length * sized(1, 10);
  let [baseOffsetMs, answered] = [0, 0];

  for (let round = 0; round < rounds; round++) {
    const stepMs = stepsMs[round % stepsMs.length];
    await using server = await serve(folder.path, [], { env: mishaps.env });
    await using ledger = new Ledger(Client.at(server.url), random);
    await ledger.goesOn();
    mishaps.setClock(baseOffsetMs + stepMs);
    await ledger.goesOn();
    assert.deepEqual(await ledger.stop(), []);
    assert.match((await server.stop("SIGKILL")).stderr, stepMs < 0 ? /the clock went back/ : /the clock jumped ahead/);

    // A start is when old data is deleted. Only then is a clock that is ahead corrected.
    await using restarted = await serve(folder.path, [], { env: mishaps.env });
    const client = Client.at(restarted.url);
    await client.key();
    baseOffsetMs += Math.min(stepMs, 0);
    mishaps.setClock(baseOffsetMs);
    await ledger.assertKept(client, folder.path);
    answered += ledger.ids.length;
  }
  console.log(`${rounds} jumps, ${answered} answered calls`);
});
