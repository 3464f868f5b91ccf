import { dropExpiredSession } from "../../core/sessions/end.ts";
import { signOut, type Visitor } from "../../core/sessions/sessions.ts";
import { returnUrlOf, type SessionTrace, traceOfSession } from "../../core/sessions/trace.ts";
import { addressOf, seeOther, sessionToken, type WebContext } from "../context.ts";
import { clearSessionCookie } from "./cookies.ts";

/**
 * Signs the browser out. It waits a moment for the logout notices, since the browser may go straight to an
 * application.
 */
export async function signOutBrowser(c: WebContext, visitor: Visitor | undefined): Promise<void> {
  const { portal, backChannel } = c.get("service");
  if (visitor) {
    await signOut(portal, visitor, addressOf(c));
    await backChannel.tellOf(visitor.session.sessionId);
  } else {
    await dropExpiredSession(portal, sessionToken(c) ?? "");
  }
  clearSessionCookie(c);
}

/** The session that is being left. Without a visitor, it is the ended one that the request's cookie names, if any. */
export async function sessionBeingLeft(c: WebContext, visitor: Visitor | undefined): Promise<SessionTrace | undefined> {
  return visitor?.session ?? await traceOfSession(c.get("service").portal, { token: sessionToken(c) });
}

/**
 * Redirects to the signed-out page. The cookie is gone by then, so the URL carries the language and the
 * session to look up.
 */
export async function toSignedOutPage(c: WebContext, visitor: Visitor | undefined): Promise<Response> {
  const session = await sessionBeingLeft(c, visitor);
  const hasOwnWayBack = await returnUrlOf(c.get("service").portal, session?.caller) !== undefined;
  return seeOther(c, "/login", {
    done: "signed-out",
    lang: session?.language ?? undefined,
    session: hasOwnWayBack ? session?.sessionId : undefined,
  });
}
