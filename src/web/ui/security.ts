import { hash } from "node:crypto";
import type { MiddlewareHandler } from "hono";
import { HTTPException } from "hono/http-exception";
import { secureHeaders } from "hono/secure-headers";
import { Code } from "../../core/codes.ts";
import { logAnonymous } from "../../core/log/write.ts";
import type { Service } from "../../http/service.ts";
import { addressOf, type Env, type WebContext } from "../context.ts";
import { SCRIPTS, STYLE } from "./inline.ts";

/** The pages that --allow-frame is for. The console and the pages that set a password are not among them. */
const FRAMEABLE = /^\/(login(\/.*)?|logout|oidc\/.*)?$/;

/**
 * The pages whose forms lead on to an application. Browsers hold every redirect after a post to `form-action`, and an
 * application may redirect through any origin, so these pages go without it.
 */
const LEADS_ONWARD = /^\/(login(\/.*)?|oidc\/.*)$/;

export function pageHeaders({ settings }: Service): MiddlewareHandler<Env> {
  const { allowFrame } = settings;
  const policyFor = contentSecurityPolicy();
  const secure = secureHeaders({
    // Never sends the path, which may hold a key. `no-referrer` would make our own forms send `Origin: null`.
    referrerPolicy: "strict-origin",
    xFrameOptions: false,
    // HSTS would apply to every port of the host name, and so to other services on a LAN.
    strictTransportSecurity: false,
    // A back office that opens the portal in a window may want to keep hold of it.
    crossOriginOpenerPolicy: false,
    originAgentCluster: false,
  });
  return async (c, next) => {
    await secure(c, next);
    const { headers } = c.res;
    const framers = FRAMEABLE.test(c.req.path) ? allowFrame : [];
    headers.set("Content-Security-Policy", policyFor(LEADS_ONWARD.test(c.req.path), framers));
    if (framers.length === 0) headers.set("X-Frame-Options", "DENY");
    headers.set("Cache-Control", "no-store");
  };
}

function contentSecurityPolicy(): (leadsOnward: boolean, framers: readonly string[]) => string {
  const hashOf = (source: string) => `'sha256-${hash("sha256", source, "base64")}'`;
  const scripts = Object.values(SCRIPTS).map(hashOf).join(" ");
  const fixed = `default-src 'none'; style-src ${hashOf(STYLE)}; script-src ${scripts}; img-src data:`;
  return (leadsOnward, framers) => {
    const formAction = leadsOnward ? "" : " form-action 'self';";
    return `${fixed};${formAction} base-uri 'none'; frame-ancestors ${framers.join(" ") || "'none'"}`;
  };
}

/**
 * Throws if a browser made this request from another origin. Over plain HTTP browsers send no Sec-Fetch-Site, but
 * still Origin. A client that sends neither is not a browser, and Hono's csrf() would shut those out.
 */
export async function refuseCrossSite(c: WebContext): Promise<void> {
  const { site, portal } = c.get("service");
  const [fetchSite, origin] = [c.req.header("sec-fetch-site"), c.req.header("origin")];
  const isOurs = fetchSite
    ? fetchSite === "same-origin" || fetchSite === "none"
    : origin === undefined || origin === site.origin(c) || origin === site.requestOrigin(c);
  if (isOurs) return;

  const sender = origin === "null" ? "a page that hides its origin, as Referrer-Policy: no-referrer does" : origin;
  const detail = `${c.req.method} ${c.req.path} came from ${sender ?? "another site"}, not ${site.origin(c)}`;
  await logAnonymous(portal, { caller: null, address: addressOf(c) }, "access", { code: Code.crossSite, detail });
  const message = origin === "null"
    ? "Your browser did not say which site this form is from, so nothing was done. " +
      "The usual cause is Referrer-Policy: no-referrer on the page that holds the form. Use the form on our own page."
    : "This form was sent from another site, so nothing was done.";
  throw new HTTPException(403, { message });
}

/** Refuses every cross-site request that could change something. */
export const sameSiteOnly: MiddlewareHandler<Env> = async (c, next) => {
  if (c.req.method !== "GET" && c.req.method !== "HEAD") await refuseCrossSite(c);
  await next();
};
