import { PostgresConnection, type Statement } from "./connection.ts";
import { Session } from "./session.ts";

/** A read that fails later than this has met a silent server, and its caller has waited long enough. */
const STALE_SHOWS_WITHIN_MS = 1000;

/** A session, and how busy it is. */
interface Slot {
  session: Session;
  pending: number;
  /** When it last answered, or began to work after being idle. */
  progressAtMs: number;
}

/**
 * Spreads reads over two sessions. Reads are sent without waiting for each other, so one session carries many. The
 * second keeps a slow search, or a silent connection, from holding up the gate.
 */
export class PostgresReader extends PostgresConnection implements AsyncDisposable {
  readonly #slots: [Slot, Slot];

  constructor(url: string) {
    super();
    const slot = () => ({ session: new Session(url, { trustsPooler: true }), pending: 0, progressAtMs: 0 });
    this.#slots = [slot(), slot()];
  }

  async send<Result>(statement: Statement<Result>): Promise<Result> {
    const slot = this.#leastDelayed();
    const { session } = slot;
    const [wasConnected, sentAtMs] = [session.isConnected, performance.now()];
    try {
      return await occupy(slot, () => session.send(statement));
    } catch (error) {
      // A connection that was closed while this process was busy or suspended shows that only now.
      const wasStale = wasConnected && !session.isConnected && performance.now() - sentAtMs < STALE_SHOWS_WITHIN_MS;
      if (!wasStale) throw error;
      return await occupy(slot, () => session.send(statement));
    }
  }

  /** Runs `work` on each session that is idle. */
  async onIdleSessions(work: (session: Session) => Promise<unknown>): Promise<void> {
    const idle = this.#slots.filter((slot) => slot.pending === 0);
    await Promise.all(idle.map((slot) => occupy(slot, () => work(slot.session))));
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await Promise.all(this.#slots.map(({ session }) => session[Symbol.asyncDispose]()));
  }

  #leastDelayed(): Slot {
    const [first, second] = this.#slots;
    if (first.pending === 0) return first;
    if (second.pending === 0) return second;
    return first.progressAtMs >= second.progressAtMs ? first : second;
  }
}

/** Connects the slot's session if need be, and counts it as busy during `work`. */
async function occupy<Result>(slot: Slot, work: () => Promise<Result>): Promise<Result> {
  if (slot.pending++ === 0) slot.progressAtMs = performance.now();
  try {
    if (!slot.session.isConnected) await slot.session.connect();
    const result = await work();
    slot.progressAtMs = performance.now();
    return result;
  } finally {
    slot.pending--;
  }
}
