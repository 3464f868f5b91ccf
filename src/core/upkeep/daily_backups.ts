// A verified backup each day. Where several servers share the store, the one that gets the lease makes it.
import { setTimeout as sleep } from "node:timers/promises";
import type { Tables } from "../../store/tables/mod.ts";
import { DAY_MS, HOUR_MS, MINUTE_MS } from "../../text/time.ts";
import { messageOf } from "../errors.ts";
import { change } from "../log/write.ts";
import type { Portal } from "../portal.ts";
import { randomToken } from "../random.ts";
import { logBackupIn } from "./backup.ts";
import { BackupFolder } from "./backup_folder.ts";
import { backupStateOf, saveSchedule, type Schedule, scheduleOf } from "./backup_state.ts";

const TICK_MS = 20_000;
const LEASE_MS = 2 * MINUTE_MS;
const RETRY_MS = 15 * MINUTE_MS;
const REMINDER_MS = HOUR_MS;

export interface BackupPlan {
  /** A full path. */
  folder: string;
  keep: number;
  /** Writes a verified copy to a new file, without blocking requests. */
  copy(file: string, signal: AbortSignal): Promise<{ warning?: string }>;
  warn(message: string): void;
}

export class DailyBackups implements AsyncDisposable {
  readonly #holder = randomToken();
  readonly #stop = new AbortController();
  readonly #folder: BackupFolder;
  #ticking: Promise<void> | undefined;
  #running: Promise<void> | undefined;
  // These two are not stored, so a restarted server tries at once. The operator may just have fixed the cause.
  #retryAtMs = -Infinity;
  #remindAtMs = -Infinity;

  constructor(private readonly portal: Portal, private readonly plan: BackupPlan) {
    this.#folder = new BackupFolder(plan.folder, portal.store.keySecret);
  }

  /** Calls `tick` regularly, until disposed of. */
  start(): this {
    const { signal } = this.#stop;
    this.#ticking = (async () => {
      while (!signal.aborted) {
        await this.tick();
        await sleep(TICK_MS, undefined, { signal }).catch(() => "stopped");
      }
    })();
    return this;
  }

  /** Begins a backup if one is due, or renews the lease on the one that is running. */
  async tick(): Promise<void> {
    try {
      const wasRunning = this.#running !== undefined;
      if (wasRunning) await this.#updateOwnSchedule((schedule) => ({ ...schedule, lease: this.#lease() }));
      else if (await this.#takeLeaseIfDue()) {
        this.#running = this.#run().finally(() => this.#running = undefined);
        return;
      }
      await this.#remindIfOverdue();
    } catch (error) {
      this.#warnHourly(`the daily backup cannot be made: ${messageOf(error)}`);
    }
  }

  /** Resolves once this server is making no backup. */
  async idle(): Promise<void> {
    await this.#running;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#stop.abort();
    await this.#ticking;
    await this.#running;
  }

  async #takeLeaseIfDue(): Promise<boolean> {
    const { store, now, elapsed } = this.portal;
    const dueAndFree = async (tables: Tables) => {
      const schedule = await scheduleOf(tables, this.plan.folder, now());
      const isTaken = schedule.lease && Math.abs(now() - schedule.lease.renewedAtMs) < LEASE_MS;
      return schedule.dueAtMs <= now() && !isTaken ? schedule : undefined;
    };
    if (elapsed() < this.#retryAtMs || !await dueAndFree(store.read)) return false;
    return await store.write(async (tx) => {
      const schedule = await dueAndFree(tx);
      if (schedule) await saveSchedule(tx, { ...schedule, lease: this.#lease() });
      return schedule !== undefined;
    });
  }

  async #run(): Promise<void> {
    const { keep, copy, warn } = this.plan;
    let file;
    try {
      file = await this.#folder.prepare(this.portal.now());
      const { warning } = await copy(file, this.#stop.signal);
      if (warning) warn(`the backup ${file} is good, but ${warning}`);
    } catch (error) {
      await this.#recordFailure(messageOf(error)).catch(() => "the lease runs out by itself");
      return;
    }

    // Older backups are deleted only now, so that a failed backup never costs a good one.
    await this.#folder.keepLatest(keep, file)
      .catch((error) => warn(`older backups cannot be deleted: ${messageOf(error)}`));
    await this.#record(file).catch((error) => {
      // The backup still looks due. Repeating it every few minutes would soon replace those of the earlier days.
      this.#retryAtMs = this.portal.elapsed() + DAY_MS;
      warn(`the backup ${file} is good, but cannot be recorded: ${messageOf(error)}`);
    });
  }

  #record(file: string): Promise<void> {
    return change(this.portal, { caller: "web:backup", address: null }, async (change) => {
      await saveSchedule(change.tx, { folder: this.plan.folder, dueAtMs: change.nowMs + DAY_MS });
      await logBackupIn(change, file);
    });
  }

  async #recordFailure(cause: string): Promise<void> {
    if (this.#stop.signal.aborted) {
      await this.#updateOwnSchedule((schedule) => ({ ...schedule, lease: undefined }));
      return await this.#folder.discardDrafts();
    }
    this.#retryAtMs = this.portal.elapsed() + RETRY_MS;
    this.plan.warn(`the daily backup failed, and is tried again in ${RETRY_MS / MINUTE_MS} minutes: ${cause}`);
    const failure = { atMs: this.portal.now(), cause };
    await this.#updateOwnSchedule((schedule) => ({ ...schedule, lease: undefined, failure }));
  }

  /** Changes the schedule, unless another server has taken the lease over. */
  #updateOwnSchedule(update: (schedule: Schedule) => Schedule): Promise<void> {
    return this.portal.store.write(async (tx) => {
      const schedule = await scheduleOf(tx, this.plan.folder, this.portal.now());
      if (schedule.lease?.holder === this.#holder) await saveSchedule(tx, update(schedule));
    });
  }

  #lease(): Schedule["lease"] {
    return { holder: this.#holder, renewedAtMs: this.portal.now() };
  }

  async #remindIfOverdue(): Promise<void> {
    const { isOverdue, problem } = await backupStateOf(this.portal, this.plan.folder);
    if (isOverdue && problem) this.#warnHourly(problem);
  }

  #warnHourly(message: string): void {
    if (this.portal.elapsed() < this.#remindAtMs) return;
    this.#remindAtMs = this.portal.elapsed() + REMINDER_MS;
    this.plan.warn(message);
  }
}
