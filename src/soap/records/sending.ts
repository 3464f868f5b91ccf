// Sends a large reply as fast as its client reads, without holding up other requests.
import { Buffer } from "node:buffer";
import { clearTimeout, setTimeout } from "node:timers";
import { yieldIfDue } from "../../core/records/time_slices.ts";
import type { LargeContent } from "../methods/method.ts";

/**
 * Frees each chunk once it is sent, and then the call's `permit`. A client that takes nothing for `stallMs` is
 * cut off, which it can tell by the Content-Length.
 */
export function contentOf(chunks: Uint8Array[], permit: Disposable, stallMs: number): LargeContent {
  let stream: ReadableStreamDefaultController<Uint8Array> | undefined;
  const stall = setTimeout(() => {
    end();
    stream?.error(`a client took nothing of its reply for ${stallMs / 1000} seconds, and was cut off`);
  }, stallMs).unref();

  function end(): void {
    clearTimeout(stall);
    chunks.length = 0;
    permit[Symbol.dispose]();
  }

  return {
    between(head, tail) {
      chunks.unshift(Buffer.from(head));
      chunks.push(Buffer.from(tail));
      const length = chunks.reduce((sum, chunk) => sum + chunk.length, 0);
      const body = new ReadableStream<Uint8Array>({
        start(controller) {
          stream = controller;
        },
        async pull(controller) {
          await yieldIfDue();
          const chunk = chunks.shift();
          if (!chunk) return; // The client has gone meanwhile.
          stall.refresh();
          controller.enqueue(chunk);
          if (chunks.length > 0) return;
          end();
          controller.close();
        },
        cancel: end,
      });
      return { body, length };
    },
  };
}
