// When the clock is set back, stored deadlines move back with it. Otherwise keys and sessions would last longer, and
// expired ones would work again.
import type { Tables } from "../../store/tables/mod.ts";
import { backdateSetupLinks } from "../accounts/setup.ts";
import type { ForwardJump } from "./forward_jumps.ts";

/**
 * Moves deadlines back by `backMs`, and returns the forward jumps that remain.
 *
 * Setting the clock back is first taken as a correction of the forward jumps, newest first. Whatever was made before
 * such a jump has the right deadline already, so only what was made after it moves.
 */
export async function followClockBack(
  tx: Tables,
  jumps: ForwardJump[],
  backMs: number,
): Promise<ForwardJump[]> {
  const remaining: ForwardJump[] = [];
  let unexplainedMs = backMs;

  for (const jump of jumps.toReversed()) {
    const correctedMs = Math.min(unexplainedMs, jump.lengthMs);
    unexplainedMs -= correctedMs;
    if (correctedMs > 0) await backdate(tx, jump.fromMs + 1, correctedMs);
    if (correctedMs < jump.lengthMs) {
      remaining.unshift({ ...jump, lengthMs: jump.lengthMs - correctedMs });
    }
  }

  // No forward jump explains the rest, so it applies to everything.
  if (unexplainedMs > 0) await backdate(tx, Number.MIN_SAFE_INTEGER, unexplainedMs);
  await tx.clientSessions.followSessions();
  return remaining;
}

/** Moves the deadline of everything that was made at `madeSinceMs` or later. */
async function backdate(tx: Tables, madeSinceMs: number, byMs: number): Promise<void> {
  await tx.keys.backdate(madeSinceMs, byMs);
  await tx.sessions.backdate(madeSinceMs, byMs);
  await tx.oldPasswords.backdate(madeSinceMs, byMs);
  await backdateSetupLinks(tx, madeSinceMs, byMs);
}
