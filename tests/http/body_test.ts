import assert from "node:assert/strict";
import { readBody } from "../../src/http/body.ts";

function request(feed, headers) {
  return new Request("http://portal.test/", { method: "POST", body: new ReadableStream({ start: feed }), headers });
}

Deno.test("a body that stalls, breaks off or overflows without end is refused", async () => {
  const limits = { bytes: 1024, ms: 20 };
  const stall = (stream) => stream.enqueue(new Uint8Array(5));
  for (const headers of [{}, { "content-length": "10" }]) {
    await assert.rejects(readBody(request(stall, headers), limits), {
      kind: "over limit",
      message: /more than 0.02 seconds/,
    });
    await assert.rejects(readBody(request((stream) => stream.error(new Error()), headers), limits), {
      kind: "cut short",
    });
  }
  await assert.rejects(readBody(request(stall, { "content-length": "1025" }), limits), /larger than 1 KiB/);
  await assert.rejects(
    readBody(request((stream) => stream.enqueue(new Uint8Array(1025))), limits),
    /larger than 1 KiB/,
  );
});
