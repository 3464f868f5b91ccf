// A backup is a SQLite file, whichever database it comes from or goes to.
import type { Location } from "./connection.ts";
import * as sqliteBackup from "./sqlite/backup.ts";
import * as sqliteRestore from "./sqlite/restore.ts";

export type { Backup } from "./sqlite/backup.ts";
export type { Contents } from "./sqlite/copies.ts";
export type { Restored } from "./sqlite/restore.ts";

/** Writes a verified copy of the database, which may be in use, to a new file. */
export async function backUp({ folder, database }: Location, file: string): Promise<sqliteBackup.Backup> {
  if (database === undefined) return await sqliteBackup.backUp(folder, file);
  return await (await import("./postgres/backup.ts")).backUp(database, file);
}

/** Replaces all the data with that of a backup, at once or not at all. */
export async function restore(
  { folder, database }: Location,
  file: string,
  amend: sqliteRestore.Amendment,
): Promise<sqliteRestore.Restored> {
  if (database === undefined) return await sqliteRestore.restore(folder, file, amend);
  return await (await import("./postgres/restore.ts")).restore(database, folder, file, amend);
}
