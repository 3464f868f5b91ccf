import { existsSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { isServed } from "../data_folder.ts";
import { StoreUnavailable } from "../errors.ts";

/** Some file systems round times to 2 seconds, so two changes within that time may look like one. */
const TIME_STEP_MS = 2500;

const inodeOf = (path: string) => statSync(path, { throwIfNoEntry: false })?.ino;

const filesOf = (database: string) => [database, `${database}-wal`, `${database}-shm`];

const lossOf = (path: string) =>
  new StoreUnavailable(`${path} was deleted or replaced while in use: restart the server`);

/**
 * Throws if one of the files that a running server has open was deleted. SQLite would create a new one for us, and two
 * processes that write to different files would corrupt the database.
 */
export function refuseIfServerLostAFile(database: string): void {
  const lost = filesOf(database).find((path) => !existsSync(path));
  if (lost !== undefined && isServed(dirname(database))) throw lossOf(lost);
}

/**
 * Notices when an open database loses one of its files. SQLite would go on using the deleted file. The server would
 * then confirm writes that a restart loses, and would not see a command's changes.
 */
export class FileWatch {
  readonly #inodes: [path: string, inode: number | undefined][];
  readonly #folder: string;
  /** The folder's fingerprint at the latest check. It is settled once a further change would be sure to alter it. */
  #intact: { fingerprint: string; sinceMs: number; isSettled: boolean } | undefined;
  #loss: StoreUnavailable | undefined;

  /** `onLoss` is called once. */
  constructor(database: string, private readonly onLoss: () => void) {
    this.#folder = dirname(database);
    // Windows lets nobody delete a file that SQLite has open.
    const files = Deno.build.os === "windows" ? [] : filesOf(database);
    this.#inodes = files.map((path) => [path, inodeOf(path)]);
  }

  get hasLostOne(): boolean {
    return this.#loss !== undefined;
  }

  /** Throws if a file is gone, and keeps throwing from then on. */
  check(): void {
    if (this.#loss) throw this.#loss;
    const [lost] = this.#inodes.find(([path, inode]) => inodeOf(path) !== inode) ?? [];
    if (lost === undefined) return;
    this.#loss = lossOf(lost);
    this.onLoss();
    throw this.#loss;
  }

  /** Like `check`, at a third of the cost. Deleting a file changes its folder, so we first look only at that. */
  checkAfterCommit(): void {
    const fingerprint = fingerprintOf(this.#folder);
    const unchanged = fingerprint === this.#intact?.fingerprint ? this.#intact : undefined;
    if (unchanged?.isSettled && !this.#loss) return;
    this.check();
    const sinceMs = unchanged?.sinceMs ?? performance.now();
    this.#intact = { fingerprint, sinceMs, isSettled: performance.now() - sinceMs > TIME_STEP_MS };
  }
}

/** Changes whenever a file is added to the folder or removed from it. A folder that cannot be read never matches. */
function fingerprintOf(folder: string): string {
  try {
    const { ino, ctime } = Deno.statSync(folder);
    return `${ino} ${ctime?.getTime()}`;
  } catch {
    return crypto.randomUUID();
  }
}
