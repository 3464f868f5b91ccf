import type { Identity, Session, SessionFilter } from "../../store/tables/sessions.ts";
import type { Tables } from "../../store/tables/mod.ts";
import type { Account } from "../../store/tables/users.ts";
import type { Slice } from "../../store/tables/where.ts";
import { hashKey, tidyKey } from "../keys/key_text.ts";
import { change } from "../log/write.ts";
import { canonical } from "../names.ts";
import type { Portal } from "../portal.ts";
import { hashToken } from "../random.ts";

export type { Identity, Session };

/** The holder of a live session. */
export interface Visitor {
  session: Session;
  account: Account;
}

/** Finds what the portal may know of a session token's holder. Nothing is cached, so every change applies at once. */
export async function identify(portal: Portal, token: string, app?: string): Promise<Identity | undefined> {
  const tokenHash = hashToken(token);
  await portal.clock.settled();
  return await portal.store.readTogether(
    app === undefined ? `identity ${tokenHash}` : `identity ${tokenHash} at ${app}`,
    ({ sessions }) => sessions.identify(tokenHash, portal.now(), app),
  );
}

export async function visitorWith({ store, clock, now }: Portal, token: string): Promise<Visitor | undefined> {
  await clock.settled();
  return await holderOf(store.read, await store.read.sessions.get(hashToken(token)), now());
}

export async function holderOfSession({ store, now }: Portal, sessionId: string): Promise<Visitor | undefined> {
  return await holderOf(store.read, await store.read.sessions.withId(sessionId), now());
}

/** Finds the user of a session. The result is undefined unless the session is live and the user is active. */
export async function holderOf(
  tables: Tables,
  session: Session | undefined,
  nowMs: number,
): Promise<Visitor | undefined> {
  if (!session || session.endsAtMs <= nowMs) return undefined;
  const account = await tables.users.get(session.userId);
  return account?.active ? { session, account } : undefined;
}

/** Whether this very key opened the visitor's session. That tells nothing about any other key. */
export function openedWith({ store }: Portal, { session }: Visitor, user: string, key: string): boolean {
  return session.keyHash === hashKey(store.keySecret, canonical(user), tidyKey(key));
}

export function signOut(portal: Portal, { session }: Visitor, address: string): Promise<void> {
  const { userId, sessionId } = session;
  return change(portal, { caller: userId, address }, async ({ tx, log }) => {
    if (await tx.sessions.remove({ sessionId })) await log("sign_out", { userId, detail: `session ${sessionId}` });
  });
}

/** The live sessions, latest end first. */
export function listSessions(portal: Portal, filter: SessionFilter = {}, slice?: Slice): Promise<Session[]> {
  return portal.store.read.sessions.listLive(filter, portal.now(), slice);
}
