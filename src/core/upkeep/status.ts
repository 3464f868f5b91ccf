// What the console's status page and the `status` command show.
import type { Portal } from "../portal.ts";
import { type BackupState, backupStateOf } from "./backup_state.ts";

/** A server as it was started. It holds no secret. */
export interface Start {
  version: string;
  atMs: number;
  /** By option, such as `--port`. */
  settings: Record<string, string>;
}

export interface Status {
  users: number;
  activeUsers: number;
  groups: number;
  /** Undefined if the log is empty. */
  oldestLogRowAtMs?: number;
  backups: BackupState;
}

/** Stores how the server was started, because the `status` command cannot ask a running server. */
export const recordStart = ({ store }: Portal, start: Start): Promise<void> =>
  store.write((tx) => tx.state.set("start", start));

/** The latest start of any server on this data. */
export const latestStart = ({ store }: Portal): Promise<Start | undefined> => store.read.state.get("start");

/** `backupFolder` is that of the daily backups, if there are any. */
export async function statusOf(portal: Portal, backupFolder: string | undefined): Promise<Status> {
  const { users, groups, logSearch } = portal.store.read;
  const [oldest] = await logSearch.find({}, { order: "oldest", limit: 1 });
  return {
    users: await users.count({}),
    activeUsers: await users.count({ active: true }),
    groups: (await groups.list()).length,
    oldestLogRowAtMs: oldest?.atMs,
    backups: await backupStateOf(portal, backupFolder),
  };
}
