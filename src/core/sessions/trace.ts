// Looks up what pages need from a session that may have ended: its language, and where to get a new link.
import type { SessionTrace } from "../../store/tables/ended_sessions.ts";
import type { Portal } from "../portal.ts";
import { hashToken } from "../random.ts";

export type { SessionTrace };

export async function traceOfSession(
  { store }: Portal,
  { token, sessionId }: { token?: string; sessionId?: string },
): Promise<SessionTrace | undefined> {
  if (sessionId) return await store.read.endedSessions.trace({ sessionId });
  return token ? await store.read.endedSessions.trace({ tokenHash: hashToken(token) }) : undefined;
}

export async function returnUrlOf({ store }: Portal, caller: string | null | undefined): Promise<string | undefined> {
  return caller ? (await store.read.users.get(caller))?.returnUrl ?? undefined : undefined;
}
