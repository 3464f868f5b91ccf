import { allFinished } from "../../store/queues/all_finished.ts";
import { forEachSlice } from "../../store/queues/event_loop.ts";
import type { SessionFilter } from "../../store/tables/sessions.ts";
import { resolveTarget, type Target } from "../keys/targets.ts";
import { type Actor, type Change, change } from "../log/write.ts";
import type { Portal } from "../portal.ts";
import { hashToken } from "../random.ts";

/** Ends the sessions that `target` names. Resolves to how many were live. */
export function revokeSessions(portal: Portal, actor: Actor, target: Target): Promise<number> {
  return change(portal, actor, async (change) => {
    const { userId, responseId, caller } = await resolveTarget(change.tx, target);
    const why = caller ? `ended with all that ${caller} issued` : "ended on request";
    return await endSessionsIn(change, { userId, sessionId: responseId, caller }, why);
  });
}

/** Deletes an expired session when its user signs out. If our clock is fast, correcting it would revive the session. */
export async function dropExpiredSession({ store }: Portal, token: string): Promise<void> {
  const session = await store.read.sessions.get(hashToken(token));
  if (session) await store.write((tx) => tx.sessions.remove({ sessionId: session.sessionId }));
}

/** Ends the sessions in slices, so that the gate keeps answering. Logs and counts each one that was live. */
export async function endSessionsIn({ tx, nowMs, log }: Change, filter: SessionFilter, why: string): Promise<number> {
  let liveCount = 0;
  await forEachSlice(await tx.sessions.listAll(filter), async (slice) => {
    await tx.sessions.remove({ sessionIds: slice.map(({ sessionId }) => sessionId) });
    const live = slice.filter(({ endsAtMs }) => endsAtMs > nowMs);
    await allFinished(
      live.map(({ userId, sessionId }) => log("session_revoke", { userId, detail: `session ${sessionId}: ${why}` })),
    );
    liveCount += live.length;
  });
  return liveCount;
}
