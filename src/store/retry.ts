import { setTimeout as sleep } from "node:timers/promises";
import { StoreLocked } from "./errors.ts";

/** Repeats `work` while it meets another process's lock, for at most `limitMs`. */
export async function retryUntilUnlocked<Result>(work: () => Promise<Result>, limitMs: number): Promise<Result> {
  const giveUpAtMs = performance.now() + limitMs;
  while (true) {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof StoreLocked) || performance.now() > giveUpAtMs) throw error;
      await sleep(200);
    }
  }
}
