// A key that has been issued must reach its caller, however oddly the request ends.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { listen } from "../../src/http/server.ts";
import { utf8 } from "../support/encodings.ts";
import { Fixture } from "../support/fixture.ts";
import { until } from "../support/process.ts";
import { envelope, getKey } from "../support/soap.ts";
import { RawConnection } from "../support/socket.ts";

const BODY = envelope(getKey());
const head = (version = "1.1", more = "") =>
  `POST /soap HTTP/${version}\r\nHost: portal.test\r\n${more}Content-Length: ${utf8(BODY).length}\r\n\r\n`;
const REQUESTS = [head() + BODY, head("1.1", "Connection: close\r\n") + BODY, head("1.0") + BODY];

async function listening(f) {
  const listener = await listen(f.app.fetch, { host: "127.0.0.1", port: 0 });
  return Object.assign(listener, { connect: () => new RawConnection(`http://127.0.0.1:${listener.port}`) });
}

const statusesIn = (received) => [...received.matchAll(/HTTP\/1\.1 (\d+)/g)].map(([, status]) => Number(status));

Deno.test("a client that shuts its sending side after the request gets the reply", async () => {
  await using f = await Fixture.start();
  await using server = await listening(f);
  for (const request of REQUESTS) {
    using connection = server.connect().send(request).shutSendingSide();
    assert.match(await connection.closed, /^HTTP\/1\.1 200[^]*passKey.*Envelope>$/);
  }
});

Deno.test("a request that is followed by stray bytes, such as a C string's NUL, still gets its reply", async () => {
  await using f = await Fixture.start();
  await using server = await listening(f);
  for (const request of REQUESTS) {
    for (const rest of ["\0", "\r\n\0", "\x1a", " ".repeat(100_000)]) {
      for (const shuts of [false, true]) {
        using connection = server.connect().send(request + rest);
        if (shuts) connection.shutSendingSide();
        assert.match(await connection.closed, /^HTTP\/1\.1 200[^]*passKey.*Envelope>$/, JSON.stringify(rest[0]));
      }
    }
  }
});

Deno.test("a NUL after the reply gets no error reply, which the next call would take for its own", async () => {
  await using f = await Fixture.start();
  await using server = await listening(f);
  using connection = server.connect().send(REQUESTS[0]);
  await until("the reply", () => connection.received.endsWith("Envelope>"));
  assert.deepEqual(statusesIn(await connection.send("\0").closed), [200]);
});

Deno.test("each of two requests in a row gets its reply, though a NUL follows them", async () => {
  await using f = await Fixture.start();
  await using server = await listening(f);
  using connection = server.connect().send(`${REQUESTS[0]}${REQUESTS[0]}\0`);
  assert.deepEqual(statusesIn(await connection.closed), [200, 200]);
});

Deno.test("a request that is itself broken or cut short gets an error, and no key is issued", async () => {
  await using f = await Fixture.start();
  await using server = await listening(f);
  const cases = [
    ["\0", 400],
    [head().replace("Content-Length", "Content-Length: 1\r\n$&") + BODY, 400],
    [`${head().replace(/Content-Length.*/, "Transfer-Encoding: chunked")}not a size\r\n`, 400],
    [head("1.1", `Cookie: ${"a".repeat(70_000)}\r\n`), 431],
    [Buffer.from(REQUESTS[0]).subarray(0, -1), 400],
  ];
  for (const [request, status] of cases) {
    using connection = server.connect().send(request).shutSendingSide();
    assert.deepEqual(statusesIn(await connection.closed), [status], String(request).slice(0, 100));
  }
  assert.deepEqual((await f.log()).filter(({ code }) => code === 0), []);
});

Deno.test("an idle connection is closed after the time that it was told, and a busy one is not", async () => {
  const slow = Promise.withResolvers();
  const answer = (request) => request.url.endsWith("/slow") ? slow.promise : new Response("quick");
  await using server = await listen(answer, { host: "127.0.0.1", port: 0, keepAliveMs: 1000 });
  const get = (path) => `GET ${path} HTTP/1.1\r\nHost: portal.test\r\n\r\n`;
  using busy = new RawConnection(`http://127.0.0.1:${server.port}`).send(get("/slow"));
  using idle = new RawConnection(`http://127.0.0.1:${server.port}`).send(get("/"));

  assert.match(await idle.closed, /Keep-Alive: timeout=1\r[^]*quick$/);
  slow.resolve(new Response("at last"));
  await until("the slow reply", () => busy.received.endsWith("at last"));
});
