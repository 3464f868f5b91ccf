// Tells applications that a session has ended (Back-Channel Logout §2.5). Unsent notices are kept in the database.
// So it does not matter which process ended the session, or whether the server has been restarted since.
import { setTimeout as sleep } from "node:timers/promises";
import { yieldToEventLoop } from "../../../store/queues/event_loop.ts";
import type { ClientSession } from "../../../store/tables/client_sessions.ts";
import { MINUTE_MS } from "../../../text/time.ts";
import { Code } from "../../codes.ts";
import { change } from "../../log/write.ts";
import type { Portal } from "../../portal.ts";
import { auditFields } from "../access.ts";
import { type Failure, POST_TIMEOUT_MS, postLogoutToken } from "./post_logout_token.ts";
import { signingKey } from "./signing_keys.ts";
import { signLogoutToken } from "./tokens.ts";

const POLL_MS = 500;
const BROWSER_WAITS_MS = 1900;

/** How many notices may be in flight to one application. Each has its own limit, so a slow one holds up no other. */
const MAX_IN_FLIGHT = 32;

/** If its sender dies, a notice falls due again after this long. */
const LEASE_MS = POST_TIMEOUT_MS + 3000;

/**
 * The pause between tries doubles from one second up to this. Tries go on for a day, as long as the
 * longest session.
 */
const LONGEST_PAUSE_MS = 5 * MINUTE_MS;
const MAX_TRIES = 300;

export class BackChannelLogout implements AsyncDisposable {
  /** The notices in flight, each with the name of its application. */
  readonly #sending = new Map<Promise<void>, string>();
  readonly #stop = new AbortController();
  #watching: Promise<void> | undefined;

  constructor(private readonly portal: Portal, private readonly report: (error: unknown) => void) {}

  /** Sends notices as they fall due, until disposed of. */
  watch(): this {
    const { signal } = this.#stop;
    this.#watching = (async () => {
      while (!signal.aborted) {
        await this.#startDue().catch(this.report);
        // Go on as soon as a notice is done, since that makes room for the next one of a backlog.
        const pause = sleep(POLL_MS, undefined, { signal }).catch(() => "stopped");
        await Promise.race([pause, ...this.#sending.keys()]);
        await yieldToEventLoop();
      }
    })();
    return this;
  }

  /** Sends all that is due now, and resolves when each has succeeded or failed. */
  async sendDue(): Promise<void> {
    do {
      await Promise.all(this.#sending.keys());
      await this.#startDue();
    } while (this.#sending.size > 0);
  }

  /** Tells the applications of a session that has just ended, before its browser goes on. Waits under 2 seconds. */
  async tellOf(sessionId: string): Promise<void> {
    const { clientSessions } = this.portal.store.read;
    const untilMs = performance.now() + BROWSER_WAITS_MS;
    if (!await clientSessions.hasUntried(sessionId)) return;
    this.#start({ sessionId }, MAX_IN_FLIGHT).catch(this.report);
    // Poll the database, because `watch` or another node may be the one that sends a notice.
    do await sleep(20); while (performance.now() < untilMs && await clientSessions.hasUntried(sessionId));
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#stop.abort();
    await this.#watching;
    await Promise.all(this.#sending.keys());
  }

  async #startDue(): Promise<void> {
    await this.portal.clock.settled();
    for (const app of await this.portal.store.read.clientSessions.appsWithDueNotices(this.portal.now())) {
      const room = MAX_IN_FLIGHT - [...this.#sending.values()].filter((other) => other === app).length;
      if (room > 0) await this.#start({ app }, room);
    }
  }

  /** Takes a lease on notices, so that each has only one sender, and starts sending them. */
  async #start(which: { app?: string; sessionId?: string }, limit: number): Promise<void> {
    const claimed = await this.portal.store.write(async ({ clientSessions }) => {
      const due = await clientSessions.due(which, this.portal.now(), limit);
      for (const clientSession of due) await clientSessions.end(clientSession, this.portal.now() + LEASE_MS);
      return due;
    });
    for (const clientSession of claimed) {
      const sending: Promise<void> = this.#send(clientSession).catch(this.report).finally(() =>
        this.#sending.delete(sending)
      );
      this.#sending.set(sending, clientSession.app);
    }
  }

  async #send(clientSession: ClientSession): Promise<void> {
    const { portal } = this;
    if (clientSession.logoutUri === null) {
      await portal.store.write(({ clientSessions }) => clientSessions.forget(clientSession));
      return;
    }

    // Signed afresh for each try, since a logout token lasts only two minutes.
    const key = await signingKey(portal, clientSession.signingAlg);
    const token = await signLogoutToken(key, clientSession, portal.now());
    const failure = await postLogoutToken(clientSession.logoutUri, token, this.#stop.signal);
    if (failure && this.#stop.signal.aborted) {
      return await portal.store.write(({ clientSessions }) =>
        clientSessions.postpone(clientSession, 0, clientSession.failures)
      );
    }
    await record(portal, clientSession, failure);
  }
}

/** The log gets the first failure and the final outcome. */
function record(portal: Portal, clientSession: ClientSession, failure: Failure | undefined): Promise<void> {
  const failures = clientSession.failures + 1;
  const willRetry = failure !== undefined && !failure.isFinal && failures < MAX_TRIES;
  const news = `that session ${clientSession.sessionId} has ended`;
  const outcome = failure
    ? { code: Code.noticeFailed, detail: `${clientSession.app} could not be told ${news}: ${failure.cause}` }
    : { detail: `${clientSession.app} was told ${news}` };
  if (failure) outcome.detail += willRetry ? "; the notice will be sent again" : "; the notice is given up";

  return change(portal, { caller: null, address: null }, async ({ tx, nowMs, log }) => {
    const pauseMs = Math.min(1000 * 2 ** clientSession.failures, LONGEST_PAUSE_MS);
    if (willRetry) await tx.clientSessions.postpone(clientSession, nowMs + pauseMs, failures);
    const isForgotten = !willRetry && await tx.clientSessions.forget(clientSession);
    // Only a notice that was accepted shows that the application no longer knows this person in their browser.
    if (isForgotten && !failure) await tx.browserApps.removeOfSession(clientSession.sessionId, clientSession.app);
    if (!willRetry || failures === 1) await log("app_sign_out", { ...auditFields(clientSession), ...outcome });
  });
}
