// A missing sync shows only after a power cut, so tests look at which syncs are asked for.
import { readdirSync } from "node:fs";

const { prototype } = Deno.FsFile;

/** Notes each file and folder that this process syncs through Deno, until it is disposed of. SQLite's are not seen. */
export class SyncRecorder implements Disposable {
  readonly #originals = { sync: prototype.sync, syncSync: prototype.syncSync };
  readonly #synced: { info: Deno.FileInfo; namesInFolder: string[] }[] = [];

  constructor(private readonly folder: string) {
    const note = (file: Deno.FsFile) =>
      this.#synced.push({ info: file.statSync(), namesInFolder: readdirSync(folder) });
    for (const [name, original] of Object.entries(this.#originals)) {
      prototype[name] = function () {
        note(this);
        return original.call(this);
      };
    }
  }

  /** Whether this file was synced when it already had its present size. */
  hasSyncedFile(path: string): boolean {
    const { ino, size } = Deno.statSync(path);
    return this.#synced.some(({ info }) => info.isFile && info.ino === ino && info.size === size);
  }

  /** Whether the folder was synced while it held this name. Windows cannot sync a folder, and needs no such sync. */
  hasSyncedName(name: string): boolean {
    if (Deno.build.os === "windows") return true;
    const { ino } = Deno.statSync(this.folder);
    return this.#synced.some(({ info, namesInFolder }) => info.ino === ino && namesInFolder.includes(name));
  }

  [Symbol.dispose](): void {
    Object.assign(prototype, this.#originals);
  }
}
