// What is known about backups. It is kept in the store, so that every server and command knows the same.
import type { Tables } from "../../store/tables/mod.ts";
import { DAY_MS, HOUR_MS, roughDuration } from "../../text/time.ts";
import type { Portal } from "../portal.ts";

/** How long a backup may be due before it is called overdue. */
const GRACE_MS = HOUR_MS;

export interface VerifiedBackup {
  atMs: number;
  file: string;
}

/** The daily backups into one folder. */
export interface Schedule {
  folder: string;
  /** When the next one is, or was, due. */
  dueAtMs: number;
  /** The latest attempt, if it failed. */
  failure?: { atMs: number; cause: string };
  /** Held by the server that is making one. */
  lease?: { holder: string; renewedAtMs: number };
}

export interface BackupState {
  /** The latest backup, whether daily or made by the command. */
  last?: VerifiedBackup;
  /** This and `failure` are set only if there are daily backups. */
  dueAtMs?: number;
  failure?: Schedule["failure"];
  isOverdue: boolean;
  /** What the operator should know, if something is amiss. */
  problem?: string;
}

export const noteVerified = (tx: Tables, backup: VerifiedBackup): Promise<void> => tx.state.set("last_backup", backup);

export const saveSchedule = (tx: Tables, schedule: Schedule): Promise<void> => tx.state.set("backups", schedule);

/** A backup is due at once if the folder is new, or if the clock has gone back so far that a day would be skipped. */
export async function scheduleOf(tables: Tables, folder: string, nowMs: number): Promise<Schedule> {
  const stored = await tables.state.get<Schedule>("backups");
  if (stored?.folder !== folder) return { folder, dueAtMs: nowMs };
  return stored.dueAtMs > nowMs + DAY_MS + GRACE_MS ? { ...stored, dueAtMs: nowMs } : stored;
}

/** `folder` is that of the daily backups, if there are any. */
export async function backupStateOf({ store, now }: Portal, folder: string | undefined): Promise<BackupState> {
  const last = await store.read.state.get<VerifiedBackup>("last_backup");
  if (folder === undefined) return { last, isOverdue: false };

  const { dueAtMs, failure } = await scheduleOf(store.read, folder, now());
  const lateMs = now() - dueAtMs;
  const isOverdue = lateMs > GRACE_MS;
  const problems = [
    isOverdue && `the daily backup is overdue by ${roughDuration(lateMs)}`,
    failure && `the ${isOverdue ? "latest attempt" : "daily backup"} failed: ${failure.cause}`,
  ];
  return { last, dueAtMs, failure, isOverdue, problem: problems.filter(Boolean).join(", and ") || undefined };
}
