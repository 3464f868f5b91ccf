import type { Limits } from "./limits.ts";
import type { Row } from "./shape.ts";
import { contentVersion, type FileSource } from "./sources/file.ts";
import { tooSlow } from "./sources/source.ts";

/** File times can be this coarse, so a file that is younger may change again without a sign. */
const COARSEST_FILE_TIME_MS = 2000;

export interface Loaded {
  batches: readonly (readonly Row[])[];
  notes: ReadonlySet<string>;
}

/** Keeps a file's records in memory until the file changes. They are never served after that. */
export class FileCache {
  #kept: { version: string; loaded: Promise<Loaded> } | undefined;

  constructor(private readonly file: FileSource, private readonly limits: Limits) {}

  /** If this call runs out of time, the loading goes on for the next one. */
  get(load: () => Promise<Loaded>): Promise<Loaded> {
    const deadline = Promise.withResolvers<never>();
    const timer = setTimeout(() => deadline.reject(tooSlow(this.limits.sourceMs)), this.limits.sourceMs);
    return Promise.race([this.#current(load), deadline.promise]).finally(() => clearTimeout(timer));
  }

  async #current(load: () => Promise<Loaded>): Promise<Loaded> {
    const info = await this.file.stat();
    const version = `${info.ino} ${info.ctime?.getTime()} ${contentVersion(info)}`;
    if (this.#kept?.version === version) return await this.#kept.loaded;

    const isSettled = Math.abs(Date.now() - (info.mtime?.getTime() ?? Date.now())) > COARSEST_FILE_TIME_MS;
    const loading = { version, loaded: load() };
    let isWorthKeeping = false;
    try {
      this.#kept = loading; // Calls that come meanwhile share it, so that the file is in memory only once.
      const loaded = await loading.loaded;
      isWorthKeeping = isSettled;
      return loaded;
    } finally {
      if (!isWorthKeeping && this.#kept === loading) this.#kept = undefined;
    }
  }
}
