import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { Client } from "../support/client.ts";
import { serve, until } from "../support/process.ts";
import { sampleFolder } from "../support/samples.ts";
import { credentials, envelope, getKey } from "../support/soap.ts";
import { postHead, RawConnection } from "../support/socket.ts";
import { measured, sized } from "./scale.ts";
import { assertNoSecrets } from "./secrets.ts";

Deno.test("oversized, over-deep and highly compressed bodies get their fault, under a 64 MB heap", async () => {
  using folder = await sampleFolder();
  await using server = await serve(folder.path, [], { env: { DENO_V8_FLAGS: "--max-old-space-size=64" } });
  const large = Buffer.alloc(50e6, " ");
  const sent = (body, ...headers) => [postHead(`Content-Length: ${body.length}`, ...headers), body];
  const bomb = gzipSync(Buffer.alloc(250e6));
  const attacks = {
    "50 MB": sent(large),
    "50 MB in a chunk": [
      postHead("Transfer-Encoding: chunked"),
      `${large.length.toString(16)}\r\n`,
      large,
      "\r\n0\r\n\r\n",
    ],
    "a terabyte promised": [postHead("Content-Length: 1000000000000"), "<"],
    "80,000 deep": sent(envelope("<a>".repeat(80_000), "")),
    "250 MB in gzip": sent(bomb, "Content-Encoding: gzip"),
    "250 MB in gzip, twice": sent(gzipSync(bomb), "Content-Encoding: gzip, gzip"),
  };

  let slowestMs = 0;
  for (let round = 0; round < sized(1, 20); round++) {
    for (const [name, pieces] of Object.entries(attacks)) {
      const startMs = performance.now();
      using connection = new RawConnection(server.url);
      for (const piece of pieces) connection.send(piece);
      assert.match(await connection.closed, /^HTTP\/1.1 413[^]*<response_code>304</, name);
      slowestMs = Math.max(slowestMs, performance.now() - startMs);
    }
  }
  await Client.at(server.url).key();
  measured("slowest refusal, ms", slowestMs, 1000);
  measured("peak memory, MB", server.memoryMb("VmHWM"), 250);
});

Deno.test("slow and idle connections are closed, while others are served", async () => {
  using folder = await sampleFolder();
  await using server = await serve(folder.path);
  using silent = new RawConnection(server.url);
  using slowHead = new RawConnection(server.url).send("POST /soap HTTP/1.1\r\nX: ");
  using slowBody = new RawConnection(server.url).send(
    postHead("Content-Length: 1000").replace("Connection: close\r\n", ""),
  );
  using idle = new RawConnection(server.url).send("GET /healthz HTTP/1.1\r\nHost: x\r\n\r\n");
  const drip = setInterval(() => [slowHead, slowBody].forEach((connection) => connection.send("x")), 500);
  using _drip = { [Symbol.dispose]: () => clearInterval(drip) };

  await Client.at(server.url).key();
  const open = new Set(sized([silent, slowHead, slowBody], [silent, slowHead, slowBody, idle]));
  for (const connection of open) connection.closed.then(() => open.delete(connection));
  await until("the connections to be closed", () => open.size === 0, sized(30, 100));
  assert.match(slowBody.received, /^HTTP\/1.1 413[^]*more than 10 seconds/);
  assert.equal(server.stderr, "");
});

Deno.test("in a flood of wrong passwords from many addresses, a known caller is always served", async () => {
  using folder = await sampleFolder();
  await using server = await serve(folder.path, ["--trusted-proxy", "127.0.0.1"]);
  const client = Client.at(server.url);
  await client.key();

  const codes = {};
  let [left, served] = [sized(3000, 100_000), 0];
  const flood = Array.from({ length: 100 }, async () => {
    while (left-- > 0) {
      const request = envelope(getKey(), credentials(left % 2 ? "ERP" : `U${left}`, `wrong-guess-${left}`));
      const { code } = await client.soap(request, { "x-forwarded-for": `2001:db8:${(left % 60_000).toString(16)}::1` });
      codes[code] = (codes[code] ?? 0) + 1;
    }
  });
  for (; left > 0; served++) await client.key();
  await Promise.all(flood);

  console.log(`${JSON.stringify(codes)}, and ${served} calls served meanwhile`);
  assert.deepEqual(Object.keys(codes), ["101", "103", "901"]);
  assertNoSecrets(folder.path, server.stdout + server.stderr, ["wrong-guess-", "WRONG-GUESS-"]);
  measured("peak memory, MB", server.memoryMb("VmHWM"), 250);
});
