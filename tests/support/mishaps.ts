// A wrong clock and a failing disk, for the real processes of one test. Needs Linux and gcc.
import assert from "node:assert/strict";
import { constants } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { mustRun, tempDir } from "./process.ts";

// These two mirror mishaps.c.
const KINDS = { "write": 1, "sync": 2, "sync folder": 4, "name": 8, "lock": 16 };
const OFFSETS = { clock: 0, kinds: 8, first: 16, last: 24, error: 32, seen: 40, syncDelay: 48, path: 56, end: 1080 };

export interface Failure {
  /** "name" is a rename, link or unlink. */
  calls: (keyof typeof KINDS)[];
  /** A part of the path. A `$` stands for its end. */
  under: string;
  error: "EIO" | "ENOSPC" | "EINVAL" | "ENOLCK" | "crash";
  /** The first of these calls to fail, counted from 1. */
  first?: number;
  /** Whether the calls after that one work again. */
  once?: boolean;
}

export class Mishaps implements Disposable {
  readonly #folder = tempDir();
  /** The environment variables for a process that is to get the wrong clock or the failures. */
  readonly env = {
    LD_PRELOAD: join(this.#folder.path, "mishaps.so"),
    MISHAPS_PLAN: join(this.#folder.path, "plan"),
  };
  readonly #plan = Deno.openSync(this.env.MISHAPS_PLAN, { create: true, write: true });

  static async prepare(): Promise<Mishaps> {
    const mishaps = new Mishaps();
    mishaps.#plan.truncateSync(OFFSETS.end);
    const source = fileURLToPath(new URL("mishaps.c", import.meta.url));
    await mustRun(["gcc", "-shared", "-fPIC", "-Wall", "-Werror", "-o", mishaps.env.LD_PRELOAD, source]);
    return mishaps;
  }

  /** From now on the clock is this far ahead of the true time. */
  setClock(offsetMs: number): void {
    this.#set("clock", offsetMs / 1000);
  }

  /** From now on each sync takes this much longer. */
  slowSyncs(byMs: number): void {
    this.#set("syncDelay", byMs * 1000);
  }

  /** Holds from now on, in place of the earlier failure. */
  fail({ calls, under, error, first = 1, once }: Failure): void {
    this.mend();
    this.#write(OFFSETS.path, new TextEncoder().encode(`${under}\0`));
    this.#set("error", error === "crash" ? 0 : constants.errno[error]);
    this.#set("first", first);
    this.#set("last", once ? first : Number.MAX_SAFE_INTEGER);
    this.#set("seen", 0);
    this.#set("kinds", calls.reduce((kinds, call) => kinds | KINDS[call], 0));
  }

  /** Runs `attempt` with no failure, and then once for each of its calls, or each `stride`th, with that call failing. */
  async atEachStep(failure: Failure, stride: number, attempt: (step: string) => Promise<void>): Promise<number> {
    this.fail({ ...failure, first: Number.MAX_SAFE_INTEGER });
    await attempt("no failure");
    const steps = this.seen;
    assert(steps > 0, `nothing made a call of the kinds ${failure.calls}`);
    let tried = 0;
    for (let step = steps; step > 0; step -= stride, tried++) {
      this.fail({ ...failure, first: step });
      await attempt(`${failure.error} at ${failure.calls.join(" or ")} ${step} of ${steps}`);
    }
    return tried;
  }

  mend(): void {
    this.#set("kinds", 0);
  }

  /** How many calls the latest failure has applied to, including those that were allowed to succeed. */
  get seen(): number {
    return Number(new DataView(Deno.readFileSync(this.env.MISHAPS_PLAN).buffer).getBigInt64(OFFSETS.seen, true));
  }

  [Symbol.dispose](): void {
    this.#plan.close();
    this.#folder[Symbol.dispose]();
  }

  #set(field: keyof typeof OFFSETS, value: number): void {
    this.#write(OFFSETS[field], new Uint8Array(BigInt64Array.of(BigInt(value)).buffer));
  }

  #write(offset: number, bytes: Uint8Array): void {
    this.#plan.seekSync(offset, Deno.SeekMode.Start);
    this.#plan.writeSync(bytes);
  }
}
