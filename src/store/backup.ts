import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { CommitQueue } from "./commit_queue.ts";
import { Connection } from "./connection.ts";
import { databasePath, holdFolder, openPrivate, syncFolder } from "./data_folder.ts";
import { explained, StoreError } from "./errors.ts";
import { formatOf } from "./migrate.ts";
import { openWriter } from "./store.ts";
import { type Tables, tablesOn } from "./tables.ts";

const SQLITE_FILES = ["", "-wal", "-shm", "-journal"];

export interface Contents {
  users: number;
  groups: number;
  logRows: number;
}

/** Writes a verified copy of the database, which may be in use, to a new file. */
export function backUp(folder: string, file: string): Promise<Contents> {
  return explained(`cannot back up to ${file}`, async () => {
    if (existsSync(file)) {
      throw new StoreError(
        isFolder(file) ? "it is a folder: name a new file in it" : "the file exists: choose another name",
      );
    }
    if (!existsSync(dirname(file))) throw new StoreError("its folder does not exist");
    using draft = draftFile(`${file}.${crypto.randomUUID()}.partial`);
    const contents = await copyVerified(databasePath(folder), draft.path);
    Deno.openSync(file, { write: true, createNew: true }).close(); // A rename alone would overwrite a newcomer.
    Deno.renameSync(draft.path, file);
    syncFolder(dirname(file));
    return contents;
  });
}

/**
 * Replaces the database with a verified copy of `file`, once `amend` has run on that copy.
 * `keptAs` is where the replaced database went, if there was one.
 */
export function restore(
  folder: string,
  file: string,
  amend: (tx: Tables) => Promise<void>,
): Promise<Contents & { keptAs?: string }> {
  return explained(`cannot restore ${file} into ${folder}`, async () => {
    if (!existsSync(file)) throw new StoreError("there is no such file");
    if (isFolder(file)) throw new StoreError("it is a folder");
    using _alone = holdFolder(folder, "alone");
    using draft = draftFile(join(folder, "restore.partial"));
    const contents = await copyVerified(file, draft.path);
    {
      using db = await openWriter(draft.path);
      await new CommitQueue(db, 0).submit(() => amend(tablesOn(db)));
      await db.get("PRAGMA wal_checkpoint(TRUNCATE)"); // Closing does this too, but keeps quiet if it fails.
    }
    const keptAs = setAside(folder);
    Deno.renameSync(draft.path, databasePath(folder));
    syncFolder(folder);
    return { ...contents, keptAs };
  });
}

const isFolder = (path: string) => Deno.statSync(path).isDirectory;

/** An empty private file that is gone after the block, unless it was renamed. */
function draftFile(path: string): { path: string } & Disposable {
  const discard = () =>
    SQLITE_FILES.filter((end) => existsSync(path + end)).forEach((end) => Deno.removeSync(path + end));
  discard();
  openPrivate(path).close();
  return { path, [Symbol.dispose]: discard };
}

async function copyVerified(from: string, to: string): Promise<Contents> {
  {
    using source = new Connection(from, { readOnly: true });
    source.script("PRAGMA busy_timeout = 10000");
    if (await formatOf(source) === 0) throw new StoreError("it is empty");
    await source.copyTo(to);
  }
  using copy = new Connection(to);
  copy.script("PRAGMA journal_mode = DELETE"); // One file, readable on read-only media.
  const verdict = await copy.value<string>("PRAGMA integrity_check(1)");
  if (verdict !== "ok") throw new StoreError(`the database is damaged: ${verdict}`);
  if (await copy.get("PRAGMA foreign_key_check")) {
    throw new StoreError("the database is damaged: a reference is broken");
  }
  const count = (table: string) => copy.value<number>(`SELECT count(*) FROM ${table}`);
  return { users: await count("users"), groups: await count("user_groups"), logRows: await count("log") };
}

// Moved without being opened: it may be damaged, which is why it is being replaced.
function setAside(folder: string): string | undefined {
  const current = databasePath(folder);
  const kept = join(folder, `replaced-${new Date().toISOString().replace(/[-:.]/g, "")}.db`);
  for (const end of SQLITE_FILES) if (existsSync(current + end)) Deno.renameSync(current + end, kept + end);
  return existsSync(kept) ? kept : undefined;
}
