// The session cookie, and the lasting cookie by which we recognise a browser after it has been restarted.
import { deleteCookie, getCookie, setCookie } from "hono/cookie";
import { hasApps } from "../../core/apps/apps.ts";
import { BROWSER_REMEMBERED_MS } from "../../core/apps/handover.ts";
import type { SessionOrigin, SignedIn } from "../../core/sessions/open.ts";
import type { Session } from "../../core/sessions/sessions.ts";
import { addressOf, sessionToken, type WebContext } from "../context.ts";

const sessionCookieName = (c: WebContext) => c.get("service").settings.cookieName;
const browserCookieName = (c: WebContext) => `${sessionCookieName(c)}_browser`;

/** The path is the whole host, since the portal behind the gate is outside our own path. */
const attributes = (c: WebContext) =>
  ({ path: "/", httpOnly: true, sameSite: "Lax", secure: c.get("service").site.isSecure(c) }) as const;

export function originOf(c: WebContext): SessionOrigin {
  return { address: addressOf(c), earlierToken: sessionToken(c), browserId: getCookie(c, browserCookieName(c)) };
}

/** Gives the browser its new session. Programs take the first Set-Cookie for the session's, so it must stay first. */
export async function setCookies(c: WebContext, { token, session, replaced }: SignedIn): Promise<void> {
  const { portal, backChannel } = c.get("service");
  // The browser may go straight to an application, which must know by then that the earlier session has ended.
  await Promise.all(replaced.map((sessionId) => backChannel.tellOf(sessionId)));
  setCookie(c, sessionCookieName(c), token, attributes(c));
  if (await hasApps(portal)) setBrowserCookie(c, session);
}

/**
 * Sets the lasting cookie if the browser lacks it. It may be lost, or the session may be older than any
 * application.
 */
export function ensureBrowserCookie(c: WebContext, session: Session): void {
  if (getCookie(c, browserCookieName(c)) !== session.browserId) setBrowserCookie(c, session);
}

function setBrowserCookie(c: WebContext, { browserId }: Session): void {
  setCookie(c, browserCookieName(c), browserId, { ...attributes(c), maxAge: BROWSER_REMEMBERED_MS / 1000 });
}

/** The lasting cookie stays, since the applications' own cookies may too. */
export function clearSessionCookie(c: WebContext): void {
  deleteCookie(c, sessionCookieName(c), attributes(c));
}
