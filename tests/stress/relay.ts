// A relay on the loopback address between a node and PostgreSQL, which fails at a chosen point of their protocol.
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";

/** What a failure does to the connection on which it strikes. */
export const FAILURES = [
  "silent", // Nothing passes any more, and neither side is told.
  "late", // The same until `heal`. Then everything that was held back arrives.
  "broken", // Both sides are closed.
  "half open", // Only the node's side is closed.
];

export class Relay implements AsyncDisposable {
  /** The messages of the connections that write, such as `{ from: "node", type: "B", bytes }`. */
  seen = [];
  /** How long each piece of data takes to pass. */
  delayMs = 0;
  /** Is called with each message of a connection that writes. */
  onMessage = () => {};
  #server = createServer({ allowHalfOpen: true, noDelay: true }, (socket) => this.#accept(socket));
  #links = new Set();
  #plan;
  #isDown = false;

  static async start(targetPort) {
    const relay = new Relay(targetPort);
    await once(relay.#server.listen(0, "127.0.0.1"), "listening");
    return relay;
  }

  private constructor(private readonly targetPort) {}

  /** `url`, by way of this relay. It must be able to read the messages, so there is no TLS. */
  urlFor(url) {
    const relayed = new URL(url);
    relayed.port = this.#server.address().port;
    relayed.searchParams.set("sslmode", "disable");
    return relayed.href;
  }

  /**
   * Fails at the first message for which `isPoint(message, index)` holds, once the fraction `passed` of its bytes has
   * gone through. Resolves to that message.
   */
  failAt(isPoint, failure, passed = 0) {
    this.seen = [];
    return new Promise((resolve) => this.#plan = { isPoint, failure, passed, resolve });
  }

  /** Makes every connection silent, and new ones too, until `heal`. */
  goSilent(failure = "silent") {
    this.#isDown = true;
    for (const link of this.#links) link.failure ??= failure;
  }

  /** New connections work again. Those that were silent stay so. */
  heal() {
    this.#isDown = false;
    for (const link of this.#links) {
      if (link.failure !== "late") continue;
      link.failure = undefined;
      for (const deliver of link.heldBack.splice(0)) deliver();
    }
  }

  async [Symbol.asyncDispose]() {
    for (const { node, server } of this.#links) [node, server].forEach((socket) => socket.destroy());
    await once(this.#server.close(), "close");
  }

  #accept(node) {
    const server = connect({ host: "127.0.0.1", port: this.targetPort, allowHalfOpen: true, noDelay: true });
    const link = { node, server, writes: false, heldBack: [], failure: this.#isDown ? "silent" : undefined };
    this.#links.add(link);
    this.#forward(link, "node", node, server);
    this.#forward(link, "server", server, node);
  }

  #forward(link, from, source, target) {
    let inOrder;
    const pass = (deliver) => {
      if (link.failure) link.heldBack.push(deliver);
      else inOrder = Promise.all([inOrder, this.delayMs && sleep(this.delayMs)]).then(deliver);
    };
    const send = (bytes) => pass(() => target.writable && target.write(bytes));
    const split = messageSplitter(from === "node");
    source.on("end", () => pass(() => target.end()));
    source.on("error", () => pass(() => target.destroy()));
    source.on("data", (chunk) => {
      for (const { type, bytes } of split(chunk)) {
        const cutAt = this.#failsAt(link, { from, type, bytes });
        send(bytes.subarray(0, cutAt));
        if (cutAt === undefined) continue;
        this.#fail(link);
        send(bytes.subarray(cutAt));
      }
    });
  }

  /** If this message is the planned point, the number of its bytes that still pass. */
  #failsAt(link, message) {
    link.writes ||= message.bytes.includes("BEGIN ISOLATION LEVEL READ COMMITTED");
    if (!link.writes) return undefined;
    this.onMessage(message);
    const index = this.seen.push(message) - 1;
    return this.#plan?.isPoint(message, index) ? Math.floor(message.bytes.length * this.#plan.passed) : undefined;
  }

  #fail(link) {
    const { failure, resolve } = this.#plan;
    this.#plan = undefined;
    if (failure === "silent" || failure === "late") this.goSilent(failure);
    link.failure = failure;
    // The bytes before the cut are still on their way, and must arrive first.
    const closing = { "broken": [link.node, link.server], "half open": [link.node] }[failure] ?? [];
    setTimeout(() => closing.forEach((socket) => socket.end()));
    resolve(this.seen.at(-1));
  }
}

/** A message is a letter for its type, its length, and its content. A client's first message has no letter. */
function messageSplitter(isFromClient) {
  let buffered = Buffer.alloc(0);
  let typeBytes = isFromClient ? 0 : 1;
  return function* (chunk) {
    buffered = Buffer.concat([buffered, chunk]);
    while (buffered.length >= typeBytes + 4) {
      const length = typeBytes + buffered.readInt32BE(typeBytes);
      if (buffered.length < length) return;
      const message = { type: buffered.toString("latin1", 0, typeBytes), bytes: buffered.subarray(0, length) };
      [buffered, typeBytes] = [buffered.subarray(length), 1];
      yield message;
    }
  };
}
