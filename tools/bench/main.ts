// The benchmark behind docs/performance.md. It needs Linux, wrk, PostgreSQL and Node 24, and loads only loopback.
import { cpus } from "node:os";
import { Argument, Command } from "commander";
import { grouped } from "../../src/text/plain.ts";
import { tempDir } from "../../tests/support/process.ts";
import { benchPostgres, benchSqlite } from "./calls.ts";
import { fill } from "./data.ts";
import { benchGetKey, benchSearches, benchStalls, benchStart } from "./large.ts";
import { benchMemory } from "./memory.ts";
import { nodeVersion, PEER_PACKAGES, Peers } from "./peers.ts";
import { benchCsvRecords, benchQueryRecords, benchRecords, benchRecordsBriefly } from "./records.ts";
import { TABLE_HEAD } from "./report.ts";
import { benchSignIns } from "./sign_ins.ts";
import { benchSync } from "./sync.ts";
import type { Effort } from "./wrk.ts";

interface Options extends Effort {
  users: number;
  logRows: number;
  soakMinutes: number;
  short?: true;
}

type Part = (options: Options) => Promise<void>;

using cleanup = new DisposableStack();
let peers: Peers | undefined;

/** The peers are installed when a part first needs them, so the other parts run without Node. */
function withPeers(bench: (peers: Peers, effort: Effort) => Promise<void>): Part {
  return async (options) => bench(peers ??= cleanup.use(await Peers.install()), options);
}

async function benchLarge(options: Options): Promise<void> {
  const { users, logRows, soakMinutes } = options;
  using folder = tempDir();
  await fill(folder.path, users, logRows);
  const large = { folder: folder.path, users, logRows };
  for (const bench of [benchStart, benchSearches, benchGetKey, benchStalls]) await bench(large, options);
  await benchMemory(large, soakMinutes);
}

const PARTS: Record<string, Part> = {
  "sqlite": withPeers(benchSqlite),
  "sign-ins": withPeers(benchSignIns),
  "records": withPeers(benchRecords),
  "records-csv": withPeers(benchCsvRecords),
  "records-query": withPeers(benchQueryRecords),
  "postgres": withPeers(benchPostgres),
  "sync": (options) => benchSync(options.users, options),
  "large": benchLarge,
};
const HEADLINES: Part[] = [benchSqlite, benchSignIns, benchRecordsBriefly].map(withPeers);

const command = new Command("deno task bench")
  .addArgument(new Argument("[parts...]", "only these parts").choices(Object.keys(PARTS)))
  .option("--short", "only the headline ratios, in 4 rounds")
  .option("--rounds <number>", "rounds of each measurement", Number, 9)
  .option("--seconds <number>", "length of a round", Number, 2)
  .option("--users <number>", "users in the large database, and in the sync", Number, 100_000)
  .option("--log-rows <number>", "log rows in the large database", Number, 5_000_000)
  .option("--soak-minutes <number>", "length of the memory soak", Number, 10)
  .parse(Deno.args, { from: "user" });
const options = command.opts<Options>();
if (options.short && command.getOptionValueSource("rounds") === "default") options.rounds = 4;
const named = command.args.flatMap((name) => PARTS[name] ?? []);
const parts = named.length > 0 ? named : options.short ? HEADLINES : Object.values(PARTS);

console.log(`Deno ${Deno.version.deno} on ${cpus().length} × ${cpus()[0]?.model}`);
if (parts.some((part) => part !== PARTS.sync && part !== PARTS.large)) {
  console.log(`Peers: ${PEER_PACKAGES.join(", ")}, on Node ${await nodeVersion()}`);
}
console.log(`Medians of ${options.rounds} rounds of ${options.seconds} s`);
if (parts.includes(benchLarge)) {
  console.log(`The large database has ${grouped(options.users)} users and ${grouped(options.logRows)} log rows`);
}
console.log(`\n${TABLE_HEAD}`);
for (const part of parts) await part(options);
