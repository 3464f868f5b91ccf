import { forEachSlice } from "../store/queues/event_loop.ts";

/** Handles each item of a long list, and yields to the event loop now and then so that the server keeps answering. */
export function forEachYielding<Item>(
  items: readonly Item[],
  handle: (item: Item) => unknown,
  progress?: (done: number, total: number) => void,
): Promise<void> {
  let done = 0;
  return forEachSlice(items, async (slice) => {
    for (const item of slice) await handle(item);
    done += slice.length;
    progress?.(done, items.length);
  });
}
