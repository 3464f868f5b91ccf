// The gate while a caller keeps a slow disk busy.
import { Mishaps } from "../../tests/support/mishaps.ts";
import { serve } from "../../tests/support/process.ts";
import { FEW_USERS } from "./data.ts";
import type { PreviousRelease } from "./previous.ts";
import { rate, ratioOf, report, times } from "./report.ts";
import { type Effort, getKeyLoad, interleaved, verifyLoad, wrk } from "./wrk.ts";

const SYNC_DELAY_MS = 10;

/** A lone caller fills the write-ahead log in about 8 seconds, so a round this long includes a checkpoint. */
const ROUND_SECONDS = 10;

export async function benchSlowDisk(
  folder: string,
  previous: PreviousRelease,
  { rounds, seconds }: Effort,
): Promise<void> {
  using disk = await Mishaps.prepare();
  await using ours = await serve(folder, [], { env: disk.env });
  await using earlier = await previous.serve([], disk.env);
  disk.slowSyncs(SYNC_DELAY_MS);

  const besideCaller = async (url: string, connections: number, seconds: number) => {
    const [gate] = await Promise.all([
      wrk(verifyLoad(url), 32, seconds),
      wrk(getKeyLoad(url, FEW_USERS), connections, seconds),
    ]);
    return gate;
  };
  const { quiet, one, many, before } = await interleaved(Math.ceil(rounds / 3), {
    quiet: () => wrk(verifyLoad(ours.url), 32, seconds),
    one: () => besideCaller(ours.url, 1, ROUND_SECONDS),
    many: () => besideCaller(ours.url, 32, 2 * seconds),
    before: () => besideCaller(earlier.url, 1, seconds),
  });
  for (const [caller, busy, previous] of [["a busy caller", one, before], ["32 callers", many, undefined]] as const) {
    const ratio = ratioOf(busy.perSecond, quiet.perSecond);
    report(
      `The gate beside ${caller}, each sync ${SYNC_DELAY_MS} ms slower`,
      `${rate(busy)}; quiet ${rate(quiet)}: ${times(ratio)}`,
      `${times(0.7)}, p99 under 10 ms`,
      ratio >= 0.7 && busy.p99Ms < 10,
      previous && rate(previous),
    );
  }
}
