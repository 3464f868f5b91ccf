// Making and checking copies of a database file, for backup and restore.
import { existsSync } from "node:fs";
import { SqliteConnection } from "./connection.ts";
import { openPrivate } from "../data_folder.ts";
import { StoreError } from "../errors.ts";
import { formatOf } from "./migrate.ts";

/** SQLite keeps a database in files with these suffixes. */
export const SQLITE_FILES = ["", "-wal", "-shm", "-journal"];

export interface Contents {
  users: number;
  groups: number;
  logRows: number;
}

/** Creates an empty private file. Disposing of it deletes the file, unless it has been renamed. */
export function draftFile(path: string): { path: string } & Disposable {
  const discard = () =>
    SQLITE_FILES.filter((end) => existsSync(path + end)).forEach((end) => Deno.removeSync(path + end));
  discard();
  openPrivate(path).close();
  return {
    path,
    [Symbol.dispose]() {
      try {
        discard();
      } catch { /* A leftover file is no reason to fail the backup or restore. */ }
    },
  };
}

/** Whether SQLite can lock this empty file. On some shares it cannot, and its copying would then retry for ever. */
export async function canLock(path: string): Promise<boolean> {
  using db = new SqliteConnection(path);
  return await db.run("BEGIN EXCLUSIVE").then(() => true, () => false);
}

/** Opens a database of ours for reading, and holds one snapshot of it. */
export async function openSnapshot(path: string): Promise<SqliteConnection> {
  using opening = new DisposableStack();
  const source = opening.use(new SqliteConnection(path, { readOnly: true }));
  await source.get("PRAGMA busy_timeout = 10000");
  await source.run("BEGIN");
  if (await formatOf(source) === 0) throw new StoreError("it is empty");
  opening.move();
  return source;
}

/** Copies bytes into a private file, and syncs them. */
export async function copyBytes(from: string, to: string): Promise<void> {
  using source = await Deno.open(from);
  using target = openPrivate(to);
  await source.readable.pipeTo(target.writable, { preventClose: true });
  await target.sync();
}

/** Checks a whole copy. It also takes the copy out of WAL mode, so that it is one file and opens on read-only media. */
export async function verify(path: string): Promise<Contents> {
  using copy = new SqliteConnection(path);
  if (await copy.value("PRAGMA journal_mode = DELETE") !== "delete") throw new StoreError("the copy is incomplete");
  if (await formatOf(copy) === 0) throw new StoreError("it is empty");
  const result = await copy.value<string>("PRAGMA integrity_check(1)");
  if (result !== "ok") throw new StoreError(`the database is damaged: ${result}`);
  if (await copy.get("PRAGMA foreign_key_check")) {
    throw new StoreError("the database is damaged: a reference is broken");
  }
  const count = (table: string) => copy.value<number>(`SELECT count(*) FROM ${table}`);
  return { users: await count("users"), groups: await count("user_groups"), logRows: await count("log") };
}
