import { setImmediate } from "node:timers";

// In a chain of `setImmediate` calls, Deno polls its sockets only once in this many (Tokio's `event_interval`).
const IMMEDIATES_PER_POLL = 61;

/**
 * Lets waiting requests run between the steps of long work. It takes about 0.15 ms, and a timer would take over 1 ms.
 */
export function yieldToEventLoop(): Promise<void> {
  return new Promise((resolve) => afterImmediates(IMMEDIATES_PER_POLL, resolve));
}

function afterImmediates(count: number, then: () => void): void {
  if (count === 0) then();
  else setImmediate(afterImmediates, count - 1, then);
}

const ITEMS_PER_SLICE = 250;

/** Handles a long list in slices, none of them empty, and yields to the event loop between them. */
export async function forEachSlice<Item>(
  items: readonly Item[],
  handle: (slice: Item[]) => Promise<unknown>,
): Promise<void> {
  for (let start = 0; start < items.length; start += ITEMS_PER_SLICE) {
    if (start > 0) await yieldToEventLoop();
    await handle(items.slice(start, start + ITEMS_PER_SLICE));
  }
}
