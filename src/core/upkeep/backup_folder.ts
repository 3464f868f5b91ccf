// The folder of the daily backups. It may be a slow network share, so every file operation here is asynchronous.
import { hash } from "node:crypto";
import { basename, join } from "node:path";
import { utcTime } from "../../text/time.ts";

export class BackupFolder {
  /** Marks this installation's files, so that a new installation with the same folder never deletes them. */
  readonly #tag: string;

  constructor(readonly path: string, keySecret: string) {
    this.#tag = hash("sha256", `backup ${keySecret}`, "hex").slice(0, 8);
  }

  /** Creates the folder if need be, and gives the path for a backup at this time. Such names sort by time. */
  async prepare(atMs: number): Promise<string> {
    await Deno.mkdir(this.path, { recursive: true, mode: 0o700 });
    await this.discardDrafts();
    return join(this.path, `portal-${utcTime(atMs).replace(/[-:]/g, "")}-${this.#tag}.db`);
  }

  /** Deletes the partial files of backups that were interrupted. */
  async discardDrafts(): Promise<void> {
    await this.#remove(await this.#ownFiles(String.raw`\.[\da-f-]{36}\.partial(\.rebuilt)?(-wal|-shm|-journal)?`));
  }

  /**
   * Keeps `count` backups: the one that was just verified, and the latest before it. Files with a later date are not
   * counted or deleted. They show that a clock was wrong, and it may be the present one.
   */
  async keepLatest(count: number, verified: string): Promise<void> {
    const earlier = (await this.#ownFiles("")).filter((name) => name < basename(verified));
    await this.#remove(earlier.reverse().slice(count - 1));
  }

  /** This installation's files, oldest first. `suffix` is a regular expression. */
  async #ownFiles(suffix: string): Promise<string[]> {
    const own = new RegExp(String.raw`^portal-\d{8}T\d{6}Z-${this.#tag}\.db${suffix}$`);
    const entries = await Array.fromAsync(Deno.readDir(this.path));
    return entries.filter(({ name, isFile }) => isFile && own.test(name)).map(({ name }) => name).sort();
  }

  async #remove(names: string[]): Promise<void> {
    for (const name of names) await Deno.remove(join(this.path, name));
  }
}
