import { allFinished } from "../../store/queues/all_finished.ts";
import { forEachSlice } from "../../store/queues/event_loop.ts";
import type { KeyFilter } from "../../store/tables/keys.ts";
import { counted } from "../../text/plain.ts";
import { type Actor, type Change, change } from "../log/write.ts";
import type { Portal } from "../portal.ts";
import { resolveTarget, type Target } from "./targets.ts";

/** Revokes the unused keys that `target` names. Resolves to how many could still have been used. */
export function revokeKeys(portal: Portal, actor: Actor, target: Target): Promise<number> {
  return change(portal, actor, async (change) => {
    const { userId, responseId, caller } = await resolveTarget(change.tx, target);
    const why = caller ? `revoked with all that ${caller} issued` : "revoked on request";
    return await revokeKeysIn(change, { userId, issuedBy: responseId, caller }, why);
  });
}

/** Logs a row for each request that loses live keys, so that its audit trail shows what became of them. */
export async function revokeKeysIn({ tx, nowMs, log }: Change, filter: KeyFilter, why: string): Promise<number> {
  const live = await tx.keys.listLive(filter, nowMs);
  await tx.keys.revokeUnused(filter, nowMs);
  const logRequest = ({ userId, issuedBy, count }: typeof live[number]) =>
    log("key_revoke", { userId, issuedBy, detail: `${counted(count, "unused key")}: ${why}` });
  await forEachSlice(live, (slice) => allFinished(slice.map(logRequest)));
  return live.reduce((sum, { count }) => sum + count, 0);
}
