// What a browser's headers say about its cookies. Browsers send the Sec-Fetch headers only to HTTPS and to localhost.
import type { WebContext } from "../context.ts";

/** Browsers send none of our cookies with a post from another site. Over plain HTTP we can only compare origins. */
export function isPostFromAnotherSite(c: WebContext): boolean {
  const [fetchSite, origin] = [c.req.header("sec-fetch-site"), c.req.header("origin")];
  if (fetchSite !== undefined) return fetchSite === "cross-site";
  const { site } = c.get("service");
  return origin !== undefined && origin !== site.origin(c) && origin !== site.requestOrigin(c);
}

export function isInAnotherSitesFrame(c: WebContext): boolean {
  return c.req.header("sec-fetch-site") === "cross-site" && /^i?frame$/.test(c.req.header("sec-fetch-dest") ?? "");
}

/**
 * Whether to let our script check for a frame. We do so if the headers do not tell, and --allow-frame
 * lists the sender.
 */
export function mayBeInFrame(c: WebContext): boolean {
  const { allowFrame } = c.get("service").settings;
  return c.req.header("sec-fetch-dest") === undefined && allowFrame.includes(c.req.header("origin") ?? "");
}

/**
 * True if our cookie needs HTTPS and this request seems to be plain HTTP. HTTPS through an untrusted proxy
 * looks the same.
 */
export function mayBeOnPlainHttp(c: WebContext): boolean {
  const { site } = c.get("service");
  return site.isSecure(c) && c.req.header("sec-fetch-site") === undefined && site.requestOrigin(c).startsWith("http:");
}

/** True if the request is certainly on plain HTTP, because its Origin header names our own http: address. */
export function isOnPlainHttp(c: WebContext): boolean {
  return mayBeOnPlainHttp(c) && c.req.header("origin") === c.get("service").site.requestOrigin(c);
}

/** Whether the address may have a `#` part, which we cannot see. Browsers send this header with every page request. */
export const mayHaveFragment = (c: WebContext): boolean => c.req.header("upgrade-insecure-requests") !== undefined;
