// What a server costs with nothing optional configured, beside the previous release.
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { Client } from "../../tests/support/client.ts";
import { serve, type Server } from "../../tests/support/process.ts";
import { userIdOf } from "./data.ts";
import type { PreviousRelease } from "./previous.ts";
import { report, times } from "./report.ts";
import { type Effort, median } from "./wrk.ts";

async function measure(start: () => Promise<Server>): Promise<{ ms: number; MB: number }> {
  const startMs = performance.now();
  await using server = await start();
  const client = Client.at(server.url);
  assert((await client.get("/healthz")).ok);
  const ms = performance.now() - startMs;
  await client.key({ user_id: userIdOf(0) });
  await sleep(1000);
  return { ms, MB: server.memoryMb() };
}

export async function benchFootprint(folder: string, previous: PreviousRelease, { rounds }: Effort): Promise<void> {
  const samples = [];
  // The first round fills Deno's caches, and is not counted.
  for (let round = 0; round <= rounds; round++) {
    samples.push({ ours: await measure(() => serve(folder)), earlier: await measure(() => previous.serve()) });
  }
  for (const [name, unit] of [["Start to first answer", "ms"], ["Memory, idle", "MB"]] as const) {
    const ours = median(samples.slice(1).map(({ ours }) => ours[unit]));
    const earlier = median(samples.slice(1).map(({ earlier }) => earlier[unit]));
    const result = `${ours.toFixed(0)} ${unit}: ${times(ours / earlier)}`;
    report(name, result, `at most ${times(1.1)}`, ours <= 1.1 * earlier, `${earlier.toFixed(0)} ${unit}`);
  }
}
