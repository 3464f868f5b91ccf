// A form that is posted from another site comes without our cookies, so we cannot tell who used this browser before.
// The GET that follows a redirect does come with them. So the key waits in a cookie of its own, and is used there.
import type { MiddlewareHandler } from "hono";
import { deleteCookie, getCookie, setCookie } from "hono/cookie";
import { type Env, seeOther, type WebContext } from "../context.ts";
import { destinationFields, fieldsAmong, type SignInFields } from "./link.ts";

export const REDIRECT_ROUTE = "/login/onward";

const COOKIE = "portal_waiting_key";
const WAITS_SECONDS = 60;

/** No real id or key is this long, and a cookie has little room. */
const MAX_LENGTH = 100;

const cookieOptions = (c: WebContext) => {
  const { site } = c.get("service");
  return { path: site.href(REDIRECT_ROUTE), secure: site.isSecure(c), httpOnly: true, sameSite: "Lax" } as const;
};

export function beginSameSiteRedirect(c: WebContext, fields: SignInFields): Response {
  const { user = "", key = "" } = fields;
  const waiting = new URLSearchParams({ user: user.trim().slice(0, MAX_LENGTH), key: key.trim().slice(0, MAX_LENGTH) });
  setCookie(c, COOKIE, String(waiting), { ...cookieOptions(c), maxAge: WAITS_SECONDS });
  return seeOther(c, REDIRECT_ROUTE, destinationFields(fields));
}

/** Reads the key that waits in its cookie. The result is undefined if the browser did not keep the cookie. */
export function waitingKey(c: WebContext): SignInFields | undefined {
  const waiting = getCookie(c, COOKIE);
  if (!waiting) return undefined;
  const { user, key } = fieldsAmong(new URLSearchParams(waiting));
  return { user, key, ...destinationFields(c.req.query()) };
}

/**
 * Deletes the waiting key's cookie. It does so after the sign-in, so that the session's cookie is first in
 * the response.
 */
export const clearWaitingKey: MiddlewareHandler<Env> = async (c, next) => {
  await next();
  if (getCookie(c, COOKIE)) deleteCookie(c, COOKIE, cookieOptions(c));
};
