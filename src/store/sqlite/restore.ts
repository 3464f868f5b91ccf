import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { CommitQueue } from "../queues/commit_queue.ts";
import { readReplacedData, readSecrets, type Replaced, type Secrets } from "../replaced_data.ts";
import { SqliteConnection } from "./connection.ts";
import { canLock, type Contents, copyBytes, draftFile, SQLITE_FILES, verify } from "./copies.ts";
import { databasePath, holdFolder, syncFolder } from "../data_folder.ts";
import { explained, messageOf, OutcomeUnknown, StoreDamaged, StoreError } from "../errors.ts";
import { type Tables, tablesOn } from "../tables/mod.ts";
import { CURRENT_FORMAT, formatOf } from "./migrate.ts";
import { SqliteWriter } from "./writer.ts";

export interface Restored extends Contents {
  /** Where the replaced database went, if there was one. */
  keptAs?: string;
}

/** Changes the copy of a backup, before it is put to use. `secrets` are the backup's. */
export type Amendment = (tx: Tables, secrets: Secrets, replaced: Replaced) => Promise<void>;

/**
 * Replaces the database with a verified copy of `file`. One rename does that, so a crash at any moment leaves either
 * the old database or the new one, whole.
 */
export async function restore(folder: string, file: string, amend: Amendment): Promise<Restored> {
  const restored = await explained(`cannot restore ${file} into ${folder}`, async () => {
    requireFile(file);
    using _alone = holdFolder(folder, "alone");
    using draft = draftFile(join(folder, "restore.partial"));
    const contents = await prepareCopy(file, draft.path, amend, await readCurrent(folder));
    using undo = new DisposableStack();
    const keptAs = await keepCurrent(folder, undo);
    Deno.renameSync(draft.path, databasePath(folder));
    undo.move();
    return { ...contents, keptAs };
  });
  try {
    syncFolder(folder);
    return restored;
  } catch (error) {
    throw new StoreError(
      `${file} is restored, but a power cut may undo that: cannot sync ${folder}: ${messageOf(error)}`,
    );
  }
}

export const replacedPath = (folder: string): string =>
  join(folder, `replaced-${new Date().toISOString().replace(/[-:.]/g, "")}.db`);

export function requireFile(file: string): void {
  if (!existsSync(file)) throw new StoreError("there is no such file");
  if (Deno.statSync(file).isDirectory) throw new StoreError("it is a folder");
}

/** Fills the empty file `draft` with a verified and amended copy of the backup, in the current format. */
export async function prepareCopy(
  file: string,
  draft: string,
  amend: Amendment,
  replaced: Replaced,
): Promise<Contents> {
  if (!await canLock(draft)) throw new StoreError("files cannot be locked there: use a local disk");
  // The bytes are copied, since the backup may be in a place where SQLite can neither lock nor write.
  for (const end of ["", "-wal"]) if (existsSync(file + end)) await copyBytes(file + end, draft + end);
  const contents = await verify(draft);
  using db = await SqliteWriter.open(draft);
  const secrets = await readSecrets(db, CURRENT_FORMAT);
  await new CommitQueue(db, 0).submit(() => amend(tablesOn(db), secrets, replaced)).catch((error) => {
    throw error instanceof OutcomeUnknown ? error.cause : error; // The draft is thrown away, so the outcome is known.
  });
  await checkpoint(db);
  return contents;
}

async function readCurrent(folder: string): Promise<Replaced> {
  if (!existsSync(databasePath(folder))) return undefined;
  try {
    using db = new SqliteConnection(databasePath(folder), { readOnly: true });
    return await readReplacedData(db, await formatOf(db));
  } catch {
    return "unreadable"; // A damaged database is the usual reason for a restore.
  }
}

/** Closing the connection makes a checkpoint too, but does not report a failure. */
async function checkpoint(db: SqliteConnection): Promise<void> {
  const isBusy = await db.value<number>("PRAGMA wal_checkpoint(TRUNCATE)");
  if (isBusy) throw new StoreError("another program has the database open: close it first");
}

/** Keeps the present database under a second name. Its -wal and -shm files move too, or they would corrupt the next. */
async function keepCurrent(folder: string, undo: DisposableStack): Promise<string | undefined> {
  const current = databasePath(folder);
  const kept = replacedPath(folder);
  const exists = existsSync(current);
  if (exists) {
    await absorbWriteAheadLog(current);
    undo.defer(() => rmSync(kept, { force: true }));
    await Deno.link(current, kept).catch(() => copyBytes(current, kept));
  }
  for (const end of SQLITE_FILES.filter(Boolean)) {
    if (!existsSync(current + end)) continue;
    Deno.renameSync(current + end, kept + end);
    undo.defer(() => Deno.renameSync(kept + end, current + end));
  }
  syncFolder(folder);
  return exists ? kept : undefined;
}

async function absorbWriteAheadLog(path: string): Promise<void> {
  using db = new SqliteConnection(path);
  await checkpoint(db).catch((error) => {
    if (!(error instanceof StoreDamaged)) throw error; // Damage may be the reason for the restore.
  });
}
