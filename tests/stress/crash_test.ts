import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { Client } from "../support/client.ts";
import { seededRandom } from "../support/damage.ts";
import { serve } from "../support/process.ts";
import { sampleFolder } from "../support/samples.ts";
import { Ledger } from "./ledger.ts";
import { sized } from "./scale.ts";
import { assertNoSecrets } from "./secrets.ts";

Deno.test("kill -9 under load loses nothing that was answered, and brings nothing back", async () => {
  using folder = await sampleFolder();
  const random = seededRandom(1);
  const [ids, secrets] = [[], []];
  let printed = "";
  let server = await serve(folder.path);
  await using _last = { [Symbol.asyncDispose]: () => server.stop() };

  const rounds = sized(5, 200);
  for (let round = 0; round < rounds; round++) {
    const ledger = new Ledger(Client.at(server.url), random);
    await ledger.goesOn();
    await sleep(random(200));
    const { stdout, stderr } = await server.stop("SIGKILL");
    printed += stdout + stderr;
    for (const error of await ledger.stop()) assert(error instanceof TypeError, error); // What fetch throws.
    assert.deepEqual(ledger.refusals, []);

    server = await serve(folder.path);
    await ledger.assertKept(Client.at(server.url), folder.path);
    ids.push(...ledger.ids);
    secrets.push(...ledger.secrets);
  }
  assertNoSecrets(folder.path, printed, secrets);
  console.log(`${rounds} kills, ${ids.length} answered calls, ${secrets.length} keys and tokens checked`);
});
