import { randomBytes } from "node:crypto";
import { existsSync, lchownSync } from "node:fs";
import { dirname, join } from "node:path";
import { StoreError } from "./errors.ts";

const SECRET_BYTES = 32;

export const databasePath = (folder: string): string => join(folder, "portal.db");

/** Also true if the folder cannot be read, so that opening it then fails with the real cause. */
export function hasDatabase(folder: string): boolean {
  try {
    return Deno.statSync(databasePath(folder)).isFile;
  } catch (error) {
    return !(error instanceof Deno.errors.NotFound);
  }
}

/** Opens a file that only its owner may read, creating it if need be. */
export function openPrivate(path: string): Deno.FsFile {
  return Deno.openSync(path, { create: true, read: true, write: true, mode: 0o600 });
}

/** Like `openPrivate`, but gives root's file to the folder's owner, so that sudo does not lock the service out. */
export function openInDataFolder(path: string): Deno.FsFile {
  const file = openPrivate(path);
  const { uid, gid } = Deno.statSync(dirname(path));
  // Never follow a link here. The folder's owner could point one at any of root's files, and so take it over.
  const own = Deno.lstatSync(path);
  if (uid && own.uid === 0 && own.isFile && own.nlink === 1) lchownSync(path, uid, gid ?? uid);
  return file;
}

/**
 * Creates the folder if need be and holds it until the result is disposed of or the process dies.
 * Any number of processes may share it; a restore needs it alone.
 */
export function holdFolder(folder: string, mode: "shared" | "alone"): Disposable {
  if (existsSync(folder) && !Deno.statSync(folder).isDirectory) throw new StoreError("it is a file, not a folder");
  Deno.mkdirSync(folder, { recursive: true, mode: 0o700 });
  const lock = openInDataFolder(join(folder, "portal.lock"));
  if (lock.tryLockSync(mode === "alone")) return lock;
  lock.close();
  throw new StoreError(mode === "alone" ? "a server or command is using it: stop that first" : "a restore is running");
}

/** Holds the folder alone, without writing to it. Returns undefined if a server or command is using it. */
export function holdFolderReadOnly(folder: string): Disposable | undefined {
  const path = join(folder, "portal.lock");
  if (!existsSync(path)) return new DisposableStack();
  const lock = Deno.openSync(path);
  if (lock.tryLockSync(true)) return lock;
  lock.close();
}

/** Marks the folder as served until the result is disposed of, and tells whether another process serves it too. */
export function markAsServed(folder: string): Disposable & { byAnother: boolean } {
  const byAnother = isServed(folder);
  const lock = openInDataFolder(serveLockOf(folder));
  lock.lockSync(false);
  return { byAnother, [Symbol.dispose]: () => lock.close() };
}

/** Whether a server is running on this folder. */
export const isServed = (folder: string): boolean => isLocked(serveLockOf(folder));

/** Whether any server or command holds this folder, including this process. */
export const isHeld = (folder: string): boolean => isLocked(join(folder, "portal.lock"));

function isLocked(path: string): boolean {
  if (!existsSync(path)) return false;
  using probe = Deno.openSync(path); // Closing frees the lock, while unlockSync() fails under wine.
  return !probe.tryLockSync(true);
}

const serveLockOf = (folder: string) => join(folder, "serve.lock");

export const hasKeySecret = (folder: string): boolean => existsSync(join(folder, "key.secret"));

/** The secret behind the stored hashes of keys, as hex. Makes a new one if the file is missing or damaged. */
export function loadKeySecret(folder: string): string {
  const path = join(folder, "key.secret");
  const existed = hasKeySecret(folder);
  using file = openInDataFolder(path);
  file.lockSync(true); // Two first starts must agree on one secret.
  const stored = new Uint8Array(SECRET_BYTES);
  if (file.readSync(stored) === SECRET_BYTES) return stored.toHex();

  const secret = randomBytes(SECRET_BYTES);
  file.seekSync(0, Deno.SeekMode.Start);
  if (file.writeSync(secret) !== SECRET_BYTES) throw new StoreError("key.secret could not be written in full");
  file.syncSync();
  if (!existed) syncFolder(folder);
  return secret.toString("hex");
}

/** Makes new names in the folder survive a power cut. Windows cannot open a folder, and journals its names. */
export function syncFolder(folder: string): void {
  if (Deno.build.os === "windows") return;
  using directory = Deno.openSync(folder);
  directory.syncSync();
}
