// getKey beside node-soap, and the gate, on each database.
import { join } from "node:path";
import { Postgres } from "../../tests/support/postgres.ts";
import { Child, listening, serve, type Server, tempDir } from "../../tests/support/process.ts";
import { ROOT } from "../runtime.ts";
import { FEW_USERS, fill } from "./data.ts";
import { benchFootprint } from "./footprint.ts";
import type { Peers } from "./peers.ts";
import { type PreviousRelease, previousRelease } from "./previous.ts";
import { rate, report, reportRatio, times } from "./report.ts";
import { benchSlowDisk } from "./slow_disk.ts";
import { type Effort, getKeyLoad, interleaved, verifyLoad, wrk } from "./wrk.ts";

export async function benchSqlite(peers: Peers, effort: Effort): Promise<void> {
  using folder = tempDir();
  using previous = await previousRelease();
  await fill(folder.path, FEW_USERS, 0);
  await benchFootprint(folder.path, previous, effort);
  await benchGetKey(folder.path, previous, peers, effort);
  await benchGate(folder.path, previous, effort);
  await benchSlowDisk(folder.path, previous, effort);
}

const getKeyAt = ({ url }: Server, connections: number, { seconds }: Effort) => () =>
  wrk(getKeyLoad(url, FEW_USERS), connections, seconds);

async function benchGetKey(folder: string, previous: PreviousRelease, peers: Peers, effort: Effort): Promise<void> {
  await using ours = await serve(folder);
  await using earlier = await previous.serve();
  await using peer = await peers.startGetKey();
  // A server changes how it syncs once its gate has been asked.
  using gatedFolder = tempDir();
  await fill(gatedFolder.path, FEW_USERS, 0);
  await using gated = await serve(gatedFolder.path);
  await (await fetch(`${gated.url}/auth/verify`)).text();
  for (const [name, connections, target] of [["32 connections", 32, 3], ["one connection", 1, 1]] as const) {
    const rates = await interleaved(effort.rounds, {
      ours: getKeyAt(ours, connections, effort),
      gated: getKeyAt(gated, connections, effort),
      earlier: getKeyAt(earlier, connections, effort),
      peer: getKeyAt(peer, connections, effort),
    });
    reportRatio(`getKey, ${name}`, rates.ours, "peer", rates.peer, target, rates.earlier);
    if (connections > 1) {
      const p99Ratio = rates.ours.p99Ms / rates.peer.p99Ms;
      report("Its p99 against the peer's", times(p99Ratio), "lower", p99Ratio < 1);
    }
    reportRatio(`getKey, ${name}, once the gate is in use`, rates.gated, "peer", rates.peer, target);
  }
}

async function benchGate(folder: string, previous: PreviousRelease, effort: Effort): Promise<void> {
  await using ours = await serve(folder);
  await using earlier = await previous.serve();
  await using ceiling = await listening(
    new Child([Deno.execPath(), "run", "-A", join(ROOT, "tools/bench/ceiling.ts")]),
  );
  const gate = await interleaved(effort.rounds, {
    ours: () => wrk(verifyLoad(ours.url), 32, effort.seconds),
    earlier: () => wrk(verifyLoad(earlier.url), 32, effort.seconds),
    ceiling: () => wrk(verifyLoad(ceiling.url), 32, effort.seconds),
  });
  reportRatio("`/auth/verify`, 32 connections", gate.ours, "ceiling", gate.ceiling, 0.5, gate.earlier);
}

export async function benchPostgres(peers: Peers, effort: Effort): Promise<void> {
  using folder = tempDir();
  await using postgres = await Postgres.start();
  await fill(folder.path, FEW_USERS, 0, postgres.url);
  await using ours = await serve(folder.path, ["--database", postgres.url]);
  await using peer = await peers.startGetKey();

  const many = await interleaved(effort.rounds, { ours: getKeyAt(ours, 32, effort), peer: getKeyAt(peer, 32, effort) });
  reportRatio("getKey on PostgreSQL, 32 connections", many.ours, "peer on SQLite", many.peer, 1);
  const { gate } = await interleaved(effort.rounds, { gate: () => wrk(verifyLoad(ours.url), 32, effort.seconds) });
  report("`/auth/verify` on PostgreSQL, 32 connections", rate(gate), "5,000/s", gate.perSecond >= 5000);
}
