// A nightly sync in which nothing has changed, beside the first import of the same users.
import assert from "node:assert/strict";
import { join } from "node:path";
import { grouped } from "../../src/text/plain.ts";
import { Client } from "../../tests/support/client.ts";
import { portalWs, serve, tempDir } from "../../tests/support/process.ts";
import { sampleFolder } from "../../tests/support/samples.ts";
import { userIdOf } from "./data.ts";
import { report, timed, times } from "./report.ts";
import { type Effort, median } from "./wrk.ts";

/** Each round imports all the users, which takes long. */
const MAX_ROUNDS = 3;

export async function benchSync(users: number, { rounds }: Effort): Promise<void> {
  using files = tempDir();
  const file = join(files.path, "users.csv");
  const rows = Array.from({ length: users }, (_, n) => `${userIdOf(n)},User ${n},user${n}@example.com,ACME,Y\n`);
  Deno.writeTextFileSync(file, `user_id,name,email,group,active\nANN,Ann,,ACME,Y\nBOB,Bob,,ACME,Y\n${rows.join("")}`);

  const results: Round[] = [];
  for (let round = 0; round < Math.min(rounds, MAX_ROUNDS); round++) results.push(await measure(file));
  const importMs = median(results.map(({ importMs }) => importMs));
  const syncMs = median(results.map(({ syncMs }) => syncMs));
  const seconds = (ms: number) => `${(ms / 1000).toFixed(1)} s`;
  report(
    `Sync of ${grouped(users)} unchanged users`,
    `${seconds(syncMs)}; first import ${seconds(importMs)}: ${times(syncMs / importMs)}`,
    "at most 0.50×",
    syncMs <= importMs / 2,
  );

  const calls = results.flatMap(({ calls }) => calls);
  const refused = calls.filter(({ code }) => code !== 0).length;
  const slowestMs = calls.reduce((slowest, { ms }) => Math.max(slowest, ms), 0);
  report(
    "getKey during that sync",
    `${grouped(calls.length)} calls, ${refused} refused, slowest ${slowestMs.toFixed(0)} ms`,
    "none refused",
    calls.length > 0 && refused === 0,
  );
}

interface Round {
  importMs: number;
  syncMs: number;
  calls: { code: number; ms: number }[];
}

/** Both commands are timed whole, with no calls beside them. A second sync then runs beside a lone, busy caller. */
async function measure(file: string): Promise<Round> {
  using folder = await sampleFolder();
  const run = async (verb: string, expected: RegExp) => {
    const { stdout, stderr } = await portalWs(["user", verb, file, "--data", folder.path]).finished;
    assert.match(stdout, expected, stderr);
  };
  const sync = () => run("sync", /^Synced: 0 added, 0 changed, 0 deactivated/);
  const importMs = await timed(() => run("import", /^Imported/));
  const syncMs = await timed(sync);

  await using server = await serve(folder.path);
  const client = Client.at(server.url);
  await client.getKey(); // The first call pays for checking the password.
  const calls: Round["calls"] = [];
  let isSyncing = true;
  const callUntilDone = async () => {
    while (isSyncing) {
      const startMs = performance.now();
      const { code } = await client.getKey();
      calls.push({ code, ms: performance.now() - startMs });
    }
  };
  await Promise.all([sync().finally(() => isSyncing = false), callUntilDone()]);
  return { importMs, syncMs, calls };
}
