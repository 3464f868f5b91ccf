// A proxy on its files in deploy/, with portal-ws and an application behind it.
import { hash } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { startServer } from "../../src/cli/serve/serve.ts";
import { DEFAULT_SERVE_OPTIONS } from "../../src/cli/serve/options.ts";
import { Client } from "../support/client.ts";
import { Fixture } from "../support/fixture.ts";
import { freePort, mustRun, tempDir } from "../support/process.ts";
import { makeCertificate } from "../support/tls.ts";
import { startProxy, waysOf } from "./proxies.ts";

/** RFC 6455, section 1.3. */
const WEBSOCKET_GUID = "258EAFA5-E914-47DA-95CA-C5AB0DC85B11";

const PAGE = '<h1>Application</h1><form method="post" action="/gate/logout"><button>Sign out</button></form>';

/**
 * A server that keeps every request, and answers with its `status` and `headers`. It agrees to any tunnel, and to any
 * upgrade outside /no-upgrade, and then echoes what it is sent.
 */
export async function startRecorder() {
  const recorder = { requests: [], status: 200, headers: {} };
  const sockets = new Set();
  const record = ({ method, url, headers, socket }, bytes) =>
    recorder.requests.push({ method, url, headers, bytes, peerPort: socket.remotePort });
  const echo = (request, socket, head) => {
    record(request, 0);
    socket.on("error", () => "the proxy has hung up").on("data", (data) => socket.write(data)).write(head);
  };

  const server = createServer({ maxHeaderSize: 128 * 1024, keepAliveTimeout: 75_000 }, (request, response) => {
    let bytes = 0;
    request.on("data", (chunk) => bytes += chunk.length).on("end", () => {
      record(request, bytes);
      const headers = { "content-type": "text/html", "cache-control": "no-store", ...recorder.headers };
      response.writeHead(recorder.status, headers).end(PAGE);
    });
  });
  server.on("connection", (socket) => sockets.add(socket));
  server.on("connect", (request, socket) => echo(request, socket, "HTTP/1.1 200 OK\r\n\r\n"));
  server.on("upgrade", (request, socket) => {
    if (request.url === "/no-upgrade") return echo(request, socket, "HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n");
    const accept = hash("sha1", request.headers["sec-websocket-key"] + WEBSOCKET_GUID, "base64");
    const lines = ["HTTP/1.1 101 Switching Protocols", "Connection: upgrade", `Upgrade: ${request.headers.upgrade}`];
    echo(request, socket, [...lines, `Sec-WebSocket-Accept: ${accept}`, "\r\n"].join("\r\n"));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");

  return Object.assign(recorder, {
    port: server.address().port,
    async [Symbol.asyncDispose]() {
      for (const socket of sockets) socket.destroy();
      await new Promise((resolve) => server.close(resolve));
    },
  });
}

/** With `gatePort`, the proxy asks whatever is there in place of portal-ws. */
export async function startSite(proxyName, { scheme = "http", host = "127.0.0.1", options, edit, gatePort } = {}) {
  await using stack = new AsyncDisposableStack();
  const f = stack.use(await Fixture.start());
  const tls = scheme === "https" ? await makeCertificate(stack.use(tempDir()).path) : undefined;
  const application = stack.use(await startRecorder());
  const port = await freePort();
  const origin = `${scheme}://${host}:${port}`;
  const behindProxy = { publicUrl: `${origin}/gate`, trustedProxy: ["127.0.0.1"], landingUrl: "/" };
  const gate = stack.use(
    await startServer(f.portal, { ...DEFAULT_SERVE_OPTIONS, port: 0, ...behindProxy, ...options }),
  );
  const ports = { port, gatePort: gatePort ?? new URL(gate.listensAt).port, applicationPort: application.port };
  const proxy = stack.use(await startProxy(proxyName, { host, tls, edit, ...ports }));

  /** Sends `target` through the proxy as it is spelt. `arrived` is what the application got, if anything. */
  async function send(target, { headers = [], body, flags = ["--http1.1"] } = {}) {
    const earlier = application.requests.length;
    const text = await mustRun([
      ...["curl", "-sSik", "--max-time", "20", "--resolve", `${host}:${port}:127.0.0.1`, ...flags],
      ...headers.flatMap((header) => ["-H", header]),
      ...body === undefined ? [] : ["--data-binary", "@-"],
      ...["--request-target", target, origin],
    ], { stdin: body });
    const status = Number(/^HTTP\S+ ([2-5]\d\d)/m.exec(text)[1]);
    const location = /^location: (.*)\r$/im.exec(text)?.[1];
    return { status, location, text, arrived: application.requests[earlier] };
  }

  const direct = Client.at(`${gate.listensAt}/gate`);
  return Object.assign(stack.move(), {
    f,
    origin,
    port,
    tls,
    application,
    proxy,
    ways: waysOf(proxyName),
    direct,
    send,
  });
}
