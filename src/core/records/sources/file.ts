import { setTimeout as sleep } from "node:timers/promises";
import { fileProblem } from "../../../text/file_problem.ts";
import type { Limits } from "../limits.ts";
import { readDocument } from "./document.ts";
import { Paging } from "./paging.ts";
import { checkSize, type Reading } from "./reading.ts";
import { type Batch, type Hints, partial, type Source, SourceError } from "./source.ts";

/** A file of JSON, JSON Lines or CSV. */
export class FileSource implements Source {
  readonly kind = "file";

  constructor(readonly location: string, private readonly limits: Limits) {}

  async *read(_hints: Hints, reading: Reading): AsyncGenerator<Batch> {
    await this.stat();
    using file = await Deno.open(this.location).catch(unreadable);
    const before = await file.stat().catch(unreadable);
    const mayBeCsv = !/\.(nd)?jsonl?$/i.test(this.location);
    const ending = yield* readDocument(chunksOf(file), { mayBeCsv }, reading);

    // A file that is cut between two rows looks whole, so we wait to see whether its writer goes on.
    const waitMs = ending.isOpenEnded ? msUntilSettled(before, this.limits) : 0;
    if (waitMs > 0) await sleep(waitMs);
    const after = await file.stat().catch(unreadable);
    if (contentVersion(after) !== contentVersion(before)) {
      throw new SourceError(
        "changed while it was read",
        "it is still being written. Write it under another name first",
      );
    }
    if (new Paging(reading.notes).next(ending)) throw partial("it links to a further page");
  }

  warning(): Promise<string | undefined> {
    return this.stat().then(
      () => undefined,
      (error) => `fails as long as its source ${this.location} ${error.message}`,
    );
  }

  /** Throws a SourceError unless this is a file within the limit on size. */
  async stat(): Promise<Deno.FileInfo> {
    const info = await Deno.stat(this.location).catch(unreadable);
    if (!info.isFile) throw new SourceError("cannot be read", "it is not a file");
    checkSize(info.size, this.limits);
    return info;
  }
}

export const contentVersion = ({ size, mtime }: Deno.FileInfo): string => `${size} ${mtime?.getTime()}`;

/** Zero for a file that has been left alone for long enough. A time in the future, from another clock, says nothing. */
function msUntilSettled({ mtime }: Deno.FileInfo, { settleMs }: Limits): number {
  const ageMs = Date.now() - (mtime?.getTime() ?? Date.now());
  return Math.max(0, settleMs - Math.max(0, ageMs));
}

function unreadable(error: unknown): never {
  throw new SourceError("cannot be read", fileProblem(error));
}

async function* chunksOf(file: Deno.FsFile): AsyncGenerator<Uint8Array> {
  while (true) {
    const buffer = new Uint8Array(256 * 1024);
    const length = await file.read(buffer).catch(unreadable);
    if (length === null) return;
    yield buffer.subarray(0, length);
  }
}
