import { setTimeout as sleep } from "node:timers/promises";

/** Anyone may ask for a health check, so a flood of them must not become a flood of writes. */
const PROBE_INTERVAL_MS = 100;
const LARGE_PROBE_INTERVAL_MS = 1000;

/** Shares probes among those who ask, but never answers with a probe that began before the question. */
export class HealthCheck {
  #next: Promise<void> | undefined;
  #probedAtMs = -Infinity;
  #largeProbeAtMs = -Infinity;

  /** `probe` throws if the store does not work. It is told whether to make its write a large one. */
  constructor(private readonly probe: (isLarge: boolean) => Promise<void>) {}

  check(): Promise<void> {
    return this.#next ??= this.#probeSoon();
  }

  /** After any write has failed, only a large write shows that the disk works again. */
  noteFailedWrite(): void {
    this.#largeProbeAtMs = -Infinity;
  }

  async #probeSoon(): Promise<void> {
    await sleep(Math.max(0, this.#probedAtMs + PROBE_INTERVAL_MS - performance.now()));
    this.#next = undefined;
    const startMs = this.#probedAtMs = performance.now();
    const isLarge = startMs - this.#largeProbeAtMs >= LARGE_PROBE_INTERVAL_MS;
    await this.probe(isLarge);
    if (isLarge) this.#largeProbeAtMs = startMs;
  }
}
