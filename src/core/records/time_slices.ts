// Long work shares the thread with getKey and the gate, so it yields to the event loop after each short time slice.
import { yieldToEventLoop } from "../../store/queues/event_loop.ts";

const SLICE_MS = 1;

const waiting: (() => void)[] = [];
let sliceEndMs = 0;

/**
 * Await this between small steps. It yields to the event loop if the current time slice is used up.
 * All long tasks share one slice at a time, so many of them delay other requests no more than one does.
 */
export function yieldIfDue(): Promise<void> | undefined {
  if (performance.now() < sliceEndMs) return undefined;
  return new Promise((resume) => {
    waiting.push(resume);
    if (waiting.length === 1) yieldToEventLoop().then(startSlice);
  });
}

/** Resumes the task that has waited longest. */
function startSlice(): void {
  sliceEndMs = performance.now() + SLICE_MS;
  waiting.shift()?.();
  if (waiting.length > 0) yieldToEventLoop().then(startSlice);
}
