// The Prometheus text format is written here because prom-client makes `deno compile` overflow its stack.
import type { SyncState } from "../core/accounts/sync/state.ts";
import { Code } from "../core/codes.ts";
import type { BackupState } from "../core/upkeep/backup_state.ts";

const LATENCY_BUCKETS_S = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5, Infinity];

/** One metric. Its series are named by what follows the metric's own name, such as `{code="0"}`. */
class Family {
  readonly #series = new Map<string, number>();

  constructor(private readonly name: string, private readonly type: string, private readonly help: string) {}

  add(series: string, amount = 1): this {
    this.#series.set(series, (this.#series.get(series) ?? 0) + amount);
    return this;
  }

  toString(): string {
    const { name, type, help } = this;
    const samples = [...this.#series].map(([series, value]) => `${name}${series} ${value}\n`);
    return `# HELP ${name} ${help}\n# TYPE ${name} ${type}\n${samples.join("")}`;
  }
}

const gauge = (name: string, help: string, value: number) => new Family(name, "gauge", help).add("", value);

/** These come from the store, so every server gives the same. */
export function backupMetrics({ last, failure, isOverdue }: BackupState): string {
  const lastSeconds = Math.floor((last?.atMs ?? 0) / 1000);
  return [
    gauge("portal_backup_verified_timestamp_seconds", "When a backup was last verified; 0 if never.", lastSeconds),
    gauge("portal_backup_failed", "1 if the latest attempt at a daily backup failed.", failure ? 1 : 0),
    gauge("portal_backup_overdue", "1 if the daily backup is over an hour late.", isOverdue ? 1 : 0),
  ].join("");
}

/** These come from the store too. */
export function syncMetrics({ lastSuccess, failures }: SyncState): string {
  const lastSeconds = Math.floor((lastSuccess?.atMs ?? 0) / 1000);
  return [
    gauge("portal_sync_succeeded_timestamp_seconds", "When a sync of users last succeeded; 0 if never.", lastSeconds),
    gauge("portal_sync_failed", "1 if the latest sync of all users, or of any one group, failed.", failures[0] ? 1 : 0),
  ].join("");
}

/** Counts since the start. Labels come from fixed sets and never from a request, so they need no escaping. */
export class Metrics {
  readonly #calls = new Family("portal_soap_calls_total", "counter", "SOAP requests.");
  readonly #latency = new Family(
    "portal_soap_duration_seconds",
    "histogram",
    "Time from a request's headers to its reply.",
  );
  readonly #signIns = new Family("portal_sign_ins_total", "counter", "Attempts to sign in.");
  readonly #throttled = new Family("portal_throttled_total", "counter", "Requests refused by a limit on guessing.")
    .add('{secret="key"}', 0).add('{secret="password"}', 0);

  soapCall(method: string, code: number, seconds: number): void {
    this.#calls.add(`{method="${method}",code="${code}"}`);
    for (const bound of LATENCY_BUCKETS_S) {
      this.#latency.add(
        `_bucket{method="${method}",le="${bound < Infinity ? bound : "+Inf"}"}`,
        seconds <= bound ? 1 : 0,
      );
    }
    this.#latency.add(`_sum{method="${method}"}`, seconds).add(`_count{method="${method}"}`);
    if (code === Code.throttled) this.#throttled.add('{secret="password"}');
  }

  signIn(secret: "key" | "password", code: number): void {
    this.#signIns.add(`{secret="${secret}",code="${code}"}`);
    if (code === Code.throttled) this.#throttled.add(`{secret="${secret}"}`);
  }

  toString(): string {
    const memory = gauge("process_resident_memory_bytes", "Resident memory.", Deno.memoryUsage().rss);
    return [this.#calls, this.#latency, this.#signIns, this.#throttled, memory].join("");
  }
}
