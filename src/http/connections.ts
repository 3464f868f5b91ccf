import type { ServerResponse } from "node:http";
import type { Socket } from "node:net";

const LOOK_EVERY_MS = 1000;

interface State {
  /** The reply to the connection's latest request, if it has made one. */
  reply?: ServerResponse;
  /** When the connection was first found idle. */
  idleSinceMs?: number;
}

/**
 * Tracks the open connections and closes idle ones. `node:http` could close them itself, but it sets a timer for each
 * request, which costs 7% of the request's time.
 */
export class Connections implements Disposable {
  readonly #open = new Map<Socket, State>();
  readonly #watch = setInterval(() => this.#closeIdle(), LOOK_EVERY_MS);

  constructor(private readonly keepAliveMs: number) {}

  add(socket: Socket): void {
    this.#open.set(socket, {});
    socket.once("close", () => this.#open.delete(socket));
  }

  noteRequest(socket: Socket, reply: ServerResponse): void {
    if (this.#open.has(socket)) this.#open.set(socket, { reply });
    // `node:http` writes this value into the Keep-Alive header, which tells clients how long they may stay idle.
    Object.assign(reply, { _keepAliveTimeout: this.keepAliveMs });
  }

  latestReply(socket: Socket): ServerResponse | undefined {
    return this.#open.get(socket)?.reply;
  }

  /**
   * Closes the connections that never made a request. Browsers open such connections in advance, and the server's
   * `closeIdleConnections()` leaves them open.
   */
  closeUnused(): void {
    for (const [socket, { reply }] of this.#open) if (!reply) socket.destroy();
  }

  [Symbol.dispose](): void {
    clearInterval(this.#watch);
  }

  #closeIdle(): void {
    const nowMs = performance.now();
    for (const [socket, state] of this.#open) {
      if (!state.reply?.writableFinished) continue;
      state.idleSinceMs ??= nowMs;
      if (nowMs - state.idleSinceMs > this.keepAliveMs) socket.destroy();
    }
  }
}
