import assert from "node:assert/strict";
import { yieldToEventLoop } from "../../../src/store/queues/event_loop.ts";
import { median } from "../../../tools/bench/wrk.ts";

// Only Linux has bytes ready at the other end of a loopback connection by the time that their write returns.
const whereLoopbackIsImmediate = { ignore: Deno.build.os !== "linux" };

Deno.test("what waits on a socket is read between two steps of long work", whereLoopbackIsImmediate, async () => {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  using client = await Deno.connect(listener.addr);
  using server = await listener.accept();

  const turnsTaken = [];
  for (let round = 0; round < 21; round++) {
    let isRead = false;
    server.read(new Uint8Array(1)).then(() => isRead = true);
    await client.write(new Uint8Array(1));
    let turns = 0;
    for (; !isRead; turns++) await yieldToEventLoop();
    turnsTaken.push(turns);
  }
  assert.equal(median(turnsTaken), 1, `turns until the read: ${turnsTaken}`);
});
