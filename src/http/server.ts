// The HTTP and HTTPS listener: its timeouts, its tolerance for odd clients, and its graceful shutdown.
import { once } from "node:events";
import { createServer, type RequestListener, type Server, type ServerOptions, type ServerResponse } from "node:http";
import type { Server as TlsServer } from "node:https";
import type { AddressInfo, Socket } from "node:net";
import { getRequestListener } from "@hono/node-server";
import { authority, plainAddress } from "./addresses.ts";
import { Connections } from "./connections.ts";
import type { Peer } from "./site.ts";

/** How long a shutdown waits for requests in flight. It covers the time to receive a body and to wait for a lock. */
const DRAIN_MS = 20_000;

/** This is longer than proxies keep an idle upstream connection, so a proxy never reuses one that we are closing. */
const KEEP_ALIVE_MS = 75_000;

const OPTIONS: ServerOptions = {
  headersTimeout: 10_000,
  // This is only a last resort. Routes that read a body set a shorter limit, and answer when it is reached.
  requestTimeout: 120_000,
  // Idle connections are closed by the class Connections instead.
  keepAliveTimeout: 0,
  connectionsCheckingInterval: 1000,
  // Requests to /auth/verify carry all the cookies of the portal behind the proxy, which can be large.
  maxHeaderSize: 64 * 1024,
  requireHostHeader: false,
};

/** A TLS certificate and its private key, as PEM text. */
export interface Identity {
  cert: string;
  key: string;
}

export interface ListenOptions {
  host: string;
  port: number;
  tls?: Identity;
  keepAliveMs?: number;
}

/** Disposing of it finishes the requests in flight, then closes. */
export interface Listener extends AsyncDisposable {
  port: number;
  /** Makes a TLS listener use this certificate for new connections. */
  present(identity: Identity): void;
}

/** Serves through `node:http`, because `Deno.serve` refuses the `Upgrade: h2c` that Java's HttpClient sends. */
export async function listen(
  fetch: (request: Request, peer: Peer) => Response | Promise<Response>,
  { host, port, tls, keepAliveMs = KEEP_ALIVE_MS }: ListenOptions,
): Promise<Listener> {
  const peers = new WeakMap<Socket, Peer>();
  const peerOf = (socket: Socket): Peer => {
    let peer = peers.get(socket);
    if (!peer) {
      peer = { address: plainAddress(socket.remoteAddress ?? "") ?? "unknown" };
      peers.set(socket, peer);
    }
    return peer;
  };
  const respond = getRequestListener((request, { incoming }) => fetch(request, peerOf(incoming.socket)));

  let closing = false;
  using opening = new DisposableStack();
  const connections = opening.use(new Connections(keepAliveMs));
  const onRequest: RequestListener = (incoming, outgoing) => {
    const { socket, headers } = incoming;
    // An HTTP/1.0 request has no Host header, and some clients send one that is not valid in a URL. The address that
    // the client connected to is used instead.
    if (!isValidHost(headers.host ?? "")) {
      headers.host = authority(plainAddress(socket.localAddress ?? "") ?? host, socket.localPort ?? port);
    }
    connections.noteRequest(socket, outgoing);
    if (closing) outgoing.shouldKeepAlive = false;
    respond(incoming, outgoing);
  };
  const server: Server = tls
    ? (await import("node:https")).createServer({ ...OPTIONS, ...tls, handshakeTimeout: 10_000 }, onRequest)
    : createServer(OPTIONS, onRequest);
  // Some clients shut their sending side after the request. Their key has been issued, so they must get the reply.
  Object.assign(server, { httpAllowHalfOpen: true });
  server.on("clientError", (error, socket: Socket) => onBadHttp(error, socket, connections.latestReply(socket)));
  server.on(tls ? "secureConnection" : "connection", (socket: Socket) => {
    connections.add(socket);
    socket.once("end", () => {
      const reply = connections.latestReply(socket);
      if (reply && !reply.req.complete) onBadHttp(new Error("the request is cut short"), socket, reply);
    });
  });
  await once(server.listen({ host, port, backlog: 4096 }), "listening");
  const parts = opening.move();

  return {
    port: (server.address() as AddressInfo).port,
    present: (identity) => (server as TlsServer).setSecureContext(identity),
    async [Symbol.asyncDispose]() {
      closing = true;
      const sweep = setInterval(() => {
        server.closeIdleConnections();
        connections.closeUnused();
      }, 50);
      const deadline = setTimeout(() => server.closeAllConnections(), DRAIN_MS);
      await once(server.close(), "close");
      clearInterval(sweep);
      clearTimeout(deadline);
      parts.dispose();
    },
  };
}

let lastValidHost: string | undefined;

/** Nearly every request has the same host as the one before, so remembering it saves parsing a URL. */
function isValidHost(host: string): boolean {
  if (host !== lastValidHost && !URL.canParse(`http://${host}`)) return false;
  lastValidHost = host;
  return true;
}

const STATUS_BY_ERROR: Record<string, string> = {
  HPE_HEADER_OVERFLOW: "431 Request Header Fields Too Large",
  ERR_HTTP_REQUEST_TIMEOUT: "408 Request Timeout",
};

/**
 * Handles malformed HTTP by closing the connection. Some clients send stray bytes after a complete request, such as the
 * NUL that ends a C string. Those clients still get their reply first.
 */
function onBadHttp({ code = "" }: Error & { code?: string }, socket: Socket, reply: ServerResponse | undefined): void {
  const isUnderWay = reply !== undefined && !reply.writableFinished;
  const isParseError = code.startsWith("HPE_");
  if (isUnderWay && reply.req.complete && isParseError) {
    reply.shouldKeepAlive = false;
    return;
  }
  // Stray bytes that arrive after the reply get no 400: the client would take it for the reply to its next call.
  const isStrayBytes = reply?.writableFinished && isParseError && !(code in STATUS_BY_ERROR);
  const hasBegunReply = isUnderWay && reply.headersSent;
  if (socket.writable && !isStrayBytes && !hasBegunReply) {
    socket.write(`HTTP/1.1 ${STATUS_BY_ERROR[code] ?? "400 Bad Request"}\r\nConnection: close\r\n\r\n`);
  }
  socket.destroy();
}
