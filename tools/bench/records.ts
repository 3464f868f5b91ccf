// getTrip beside node-soap.
import assert from "node:assert/strict";
import { join } from "node:path";
import { LIMITS } from "../../src/core/records/limits.ts";
import { grouped } from "../../src/text/plain.ts";
import { Client } from "../../tests/support/client.ts";
import { serve, type Server, tempDir } from "../../tests/support/process.ts";
import { callOf, recordsIn, save } from "../../tests/support/records.ts";
import { FEW_USERS, fill } from "./data.ts";
import type { Peers } from "./peers.ts";
import { ratioOf, report, timed, times } from "./report.ts";
import { ROWS_PER_TRIP, type SourceKind, type TripSource, tripSource } from "./trip_sources.ts";
import { type Effort, interleaved, median, verifyLoad, wrk } from "./wrk.ts";

const [FEW, MANY, MOST] = [1000, 10_000, LIMITS.records];

/** Ten times the trips may cost ten times as much, and a fifth more for noise. */
const MAX_GROWTH = 12;

const MAX_GATE_P99_MS = 25;

/** A call for the most trips takes seconds, so it is measured less often. */
const ROUNDS_FOR_MOST = 3;

const GET_TRIP = callOf("getTrip");

/** What one size of reply costs us. `mb` is the peak above the idle server's memory. */
interface Cost {
  ms: number;
  mb: number;
}

/** Our server, with its source. */
interface Setup {
  kind: SourceKind;
  count: number;
  folder: string;
  source: TripSource;
  ours: Server;
}

export async function benchRecordsBriefly(peers: Peers, effort: Effort): Promise<void> {
  await measure(peers, "a file", FEW, effort);
}

export async function benchRecords(peers: Peers, effort: Effort): Promise<void> {
  for (const kind of ["a file", "a URL"] as const) await measureGrowth(peers, kind, FEW, MANY, effort);
}

export const benchCsvRecords = (peers: Peers, effort: Effort): Promise<void> =>
  measureGrowth(peers, "CSV", MANY, MOST, effort);

export const benchQueryRecords = (peers: Peers, effort: Effort): Promise<void> =>
  measureGrowth(peers, "a query", MANY, MOST, effort);

async function measureGrowth(peers: Peers, kind: SourceKind, from: number, to: number, effort: Effort): Promise<void> {
  const few = await measure(peers, kind, from, effort);
  const many = await measure(peers, kind, to, effort);
  const [time, memory] = [many.ms / few.ms, many.mb / few.mb];
  report(
    `From ${grouped(from)} to ${grouped(to)} trips, from ${kind}`,
    `time ${few.ms.toFixed(0)} to ${many.ms.toFixed(0)} ms: ${times(time)}; ` +
      `memory ${few.mb.toFixed(0)} to ${many.mb.toFixed(0)} MB above idle: ${times(memory)}`,
    `within ${MAX_GROWTH}×`,
    Math.max(time, memory) <= MAX_GROWTH,
  );
}

async function measure(peers: Peers, kind: SourceKind, count: number, effort: Effort): Promise<Cost> {
  using scratch = tempDir();
  const folder = scratch.path;
  await fill(join(folder, "data"), FEW_USERS, 0);
  await using source = await tripSource(kind, count, folder);
  await using ours = await serve(join(folder, "data"), ["--module", source.module], { env: source.env });
  await Client.at(ours.url).key(); // The first password check takes memory of its own.
  const idleMb = ours.memoryMb();

  const setup = { kind, count, folder, source, ours };
  const firstMs = await timed(() => download(ours, count));
  if (kind === "CSV") {
    const measure = `The first call after a new CSV file of ${grouped(count * ROWS_PER_TRIP)} rows`;
    report(measure, `${firstMs.toFixed(0)} ms`, `within ${LIMITS.sourceMs / 1000} s`, firstMs < LIMITS.sourceMs);
  }
  // The peer would build the largest reply as one string, in gigabytes of memory.
  const ms = count === MOST ? await timeAlone(setup, effort) : await timeBesidePeer(setup, peers, effort);
  const mb = ours.memoryMb("VmHWM") - idleMb;
  if (count >= MANY) await gateMeanwhile(setup, effort);
  return { ms, mb };
}

async function timeAlone({ ours, count }: Setup, { rounds }: Effort): Promise<number> {
  const ms = [];
  for (let round = 0; round < Math.min(rounds, ROUNDS_FOR_MOST); round++) {
    ms.push(await timed(() => download(ours, count)));
  }
  return median(ms);
}

async function timeBesidePeer({ kind, count, folder, source, ours }: Setup, peers: Peers, effort: Effort) {
  const client = Client.at(ours.url);
  const wsdl = save(folder, "portal.wsdl", await (await client.get("/soap?wsdl")).text());
  await using peer = await peers.start("records.mjs", wsdl, source.location);
  const records = recordsIn(await client.soap(GET_TRIP)) ?? "";
  assert(records === recordsIn(await Client.at(peer.url).soap(GET_TRIP)), "the peer's records differ from ours");

  const [ourMs, peerMs]: [number[], number[]] = [[], []];
  for (let round = 0; round < effort.rounds; round++) {
    ourMs.push(await timed(() => download(ours, count)));
    peerMs.push(await timed(() => download(peer, count)));
  }
  const ratio = ratioOf(median(peerMs), median(ourMs));
  report(
    `getTrip, ${grouped(count)} trips from ${kind} (${(records.length / 1e6).toFixed(1)} MB of XML)`,
    `${median(ourMs).toFixed(0)} ms; peer ${median(peerMs).toFixed(0)} ms: ${times(ratio)}`,
    times(2),
    ratio >= 2,
  );
  return median(ourMs);
}

async function download(server: Server, count: number): Promise<void> {
  assert(await downloadInTime(server, count), "the source was not read within its time limit");
}

/** Decodes only the start of the reply, so that the client takes little of the machine. */
async function downloadInTime({ url }: Server, count: number): Promise<boolean> {
  const response = await fetch(`${url}/soap`, { method: "POST", body: GET_TRIP });
  let start = "";
  for await (const chunk of response.body ?? []) {
    if (start.length < 2000) start += new TextDecoder().decode(chunk.subarray(0, 2000));
  }
  if (/took more than \d+ seconds/.test(start)) return false;
  assert(start.includes(`record_count>${count}<`), `${url} answered ${start}`);
  return true;
}

async function gateMeanwhile({ kind, count, source, ours }: Setup, effort: Effort): Promise<void> {
  const gate = (seconds: number) => wrk(verifyLoad(ours.url), 32, seconds);
  const inTime: boolean[] = [];
  const call = async () => {
    // Reading a CSV file is its costly part, so each call finds a new one, unless the last is still being read.
    if (kind === "CSV" && inTime.at(-1) !== false) await Deno.utime(source.location, 0, inTime.length + 1);
    inTime.push(await downloadInTime(ours, count));
  };
  // A round must be as long as a call, or it would see only the first step of one.
  const seconds = Math.max(effort.seconds, Math.ceil(await timed(call) / 1000) * 2);
  const { quiet, busy } = await interleaved(count === MOST ? 1 : effort.rounds, {
    quiet: () => gate(effort.seconds),
    async busy() {
      let isMeasuring = true;
      const callOnAndOn = async () => {
        while (isMeasuring) await call();
      };
      const [result] = await Promise.all([gate(seconds).finally(() => isMeasuring = false), callOnAndOn()]);
      return result;
    },
  });
  // A gate at full load comes first, so the largest source may then run into its time limit.
  const late = inTime.filter((isInTime) => !isInTime).length;
  const remark = late > 0 ? `; ${late} of ${inTime.length} calls ran into the time limit` : "";
  report(
    `\`/auth/verify\` p99 during calls for ${grouped(count)} trips from ${kind}`,
    `${busy.p99Ms.toFixed(1)} ms; quiet ${quiet.p99Ms.toFixed(1)} ms${remark}`,
    `under ${MAX_GATE_P99_MS} ms`,
    busy.p99Ms < MAX_GATE_P99_MS,
  );
}
