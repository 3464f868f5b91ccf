import { createHash } from "node:crypto";
import { existsSync, lstatSync } from "node:fs";
import { dirname, join } from "node:path";
import { canLock, type Contents, copyBytes, draftFile, openSnapshot, verify } from "./copies.ts";
import { refuseIfServerLostAFile } from "./file_watch.ts";
import { databasePath, holdFolderReadOnly, syncFolder } from "../data_folder.ts";
import { explained, messageOf, StoreDamaged, StoreError, StoreUnavailable } from "../errors.ts";
import { hasErasures, rebuild } from "./rebuild.ts";

export interface Backup extends Contents {
  /** Set if the copy is good, but something about it is not as it should be. */
  warning?: string;
}

const NAME_TAKEN = "the file exists: choose another name";

/** Puts a database into the empty file at this path. */
type Copier = (path: string) => Promise<void>;

/** Writes a verified copy of the database, which may be in use, to a new file. */
export const backUp = (folder: string, file: string): Promise<Backup> =>
  writeBackup(file, (path) => copyDatabase(folder, path));

export function writeBackup(file: string, copy: Copier): Promise<Backup> {
  return explained(`cannot back up to ${file}`, async () => {
    if (existsSync(file)) {
      const isFolder = Deno.statSync(file).isDirectory;
      throw new StoreError(isFolder ? "it is a folder: name a new file in it" : NAME_TAKEN);
    }
    if (!existsSync(dirname(file))) throw new StoreError("its folder does not exist");
    using draft = draftFile(`${file}.${crypto.randomUUID()}.partial`);
    const contents = await canLock(draft.path)
      ? await copyHere(copy, draft.path)
      : await copyByStaging(copy, draft.path);
    publish(draft.path, file);
    try {
      syncFolder(dirname(file));
      return contents;
    } catch (error) {
      return { ...contents, warning: `its folder cannot be synced, so a power cut may lose it: ${messageOf(error)}` };
    }
  });
}

async function copyDatabase(folder: string, to: string): Promise<void> {
  const from = databasePath(folder);
  refuseIfServerLostAFile(from);
  let snapshot;
  try {
    snapshot = await openSnapshot(from);
  } catch (error) {
    // On a full or read-only disk, SQLite cannot create its -wal and -shm files.
    // If no other process is using the database, a plain copy of its files is just as good.
    using alone = error instanceof StoreDamaged || !isFromSqlite(error) ? undefined : holdFolderReadOnly(folder);
    if (!alone) throw error;
    for (const end of ["", "-wal"]) if (existsSync(from + end)) await copyBytes(from + end, to + end);
    return;
  }
  using source = snapshot;
  await source.copyTo(to);
}

const isFromSqlite = (error: unknown) => error instanceof StoreUnavailable || !(error instanceof StoreError);

async function copyHere(copy: Copier, path: string): Promise<Contents> {
  await copy(path);
  // The copy is verified before it is rebuilt too, since rebuilding would hide damage to the original's indexes.
  const contents = await verify(path);
  if (!await hasErasures(path)) return contents;
  await rebuild(path);
  return await verify(path);
}

/** For a target that SQLite cannot lock: makes a staging copy in the temporary folder, and copies its bytes. */
async function copyByStaging(copy: Copier, path: string): Promise<Contents> {
  using cleanup = new DisposableStack();
  const folder = cleanup.adopt(Deno.makeTempDirSync({ prefix: "portal-ws-" }), Deno.removeSync);
  const local = cleanup.use(draftFile(join(folder, "backup.db")));
  if (!await canLock(local.path)) throw new StoreError(`files cannot be locked there, nor in ${dirname(folder)}`);
  const contents = await copyHere(copy, local.path);
  await copyBytes(local.path, path);
  if (await digestOf(path) !== await digestOf(local.path)) {
    throw new StoreError("the copy does not read back as written");
  }
  return contents;
}

async function digestOf(path: string): Promise<string> {
  const digest = createHash("sha256");
  for await (const chunk of (await Deno.open(path)).readable) digest.update(chunk);
  return digest.digest("hex");
}

/** Gives the draft its final name. A hard link is tried first, because a rename would overwrite an existing file. */
function publish(draft: string, file: string): void {
  try {
    return Deno.linkSync(draft, file);
  } catch { /* Many network shares do not support hard links. */ }
  // A file could still appear between the next two lines. Creating an empty file first would prevent that, but after a
  // failure that empty file would look like a backup.
  if (lstatSync(file, { throwIfNoEntry: false })) throw new StoreError(NAME_TAKEN);
  Deno.renameSync(draft, file);
}
