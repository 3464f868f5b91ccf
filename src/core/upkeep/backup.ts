import { resolve } from "node:path";
import { type Backup, backUp, type Contents } from "../../store/backups.ts";
import type { Location } from "../../store/connection.ts";
import { type Actor, type Change, change } from "../log/write.ts";
import type { Portal } from "../portal.ts";
import { noteVerified } from "./backup_state.ts";

export type { Contents };

/** Writes a verified copy of the database to a new file. It writes nothing to the database or its folder. */
export const backUpData = (location: Location, file: string): Promise<Backup> => backUp(location, file);

/** This is separate from the copy, because a backup must also work when the database can no longer be written. */
export async function logBackup(portal: Portal, actor: Actor, file: string): Promise<void> {
  await change(portal, actor, (change) => logBackupIn(change, file));
}

export async function logBackupIn({ tx, nowMs, log }: Change, file: string): Promise<void> {
  await noteVerified(tx, { atMs: nowMs, file: resolve(file) });
  await log("backup", { detail: `to ${file}` });
}
