// What the gate answers when it does not let someone through. Some proxies show these answers to the visitor.
import { isAtAppOrigin } from "../../core/apps/apps.ts";
import type { Identity } from "../../core/sessions/sessions.ts";
import type { Service } from "../../http/service.ts";
import type { WebContext } from "../context.ts";
import { textsOf } from "../ui/language.ts";
import { cardPage } from "../ui/page.tsx";

/** Why an application would never see our cookie. The sign-in page explains each. */
export type Unreachable = "other-host" | "plain-http";

/** Answers a request from someone who is not signed in. */
export async function askToSignIn(service: Service, c: WebContext): Promise<Response> {
  const { site, portal } = service;
  c.header("Cache-Control", "no-store");
  if (c.req.query("redirect") === undefined || !wantsPage(service, c)) return c.text("Not signed in\n", 401);

  const path = site.forwarded(c, "x-forwarded-uri") ?? site.forwarded(c, "x-original-uri");
  const origin = site.forwarded(c, "x-forwarded-host") ? site.requestOrigin(c) : site.origin(c);
  const isAtApp = origin !== site.origin(c) && await isAtAppOrigin(portal, origin);
  const next = path?.startsWith("/")
    ? site.allowedTarget(c, origin + path, isAtApp) ?? site.allowedTarget(c, path, false)
    : undefined;
  const cause = whyUnreachable(new URL(site.origin(c)), URL.parse(next ?? ""));
  return c.redirect(site.origin(c) + site.href("/login", { next, cause }), 302);
}

/** Answers a request from someone who is signed in, but may not open the application. */
export async function refuseEntry(service: Service, c: WebContext, { userId }: Identity): Promise<Response> {
  c.set("service", service);
  c.header("Cache-Control", "no-store");
  const { site } = service;
  const t = await textsOf(c);
  return await cardPage(
    c,
    { title: t.noAccess, status: 403 },
    <>
      <p>{t.noAccessWhy(userId)}</p>
      <a class="button primary" href={site.origin(c) + site.href("/")}>{t.seeWhatOpens}</a>
    </>,
  );
}

/**
 * Whether the request is for a page. Others are not sent to sign in, since a script's request or a post
 * would be lost.
 */
function wantsPage({ site }: Service, c: WebContext): boolean {
  const method = site.forwarded(c, "x-forwarded-method") ?? c.req.method;
  if (method !== "GET" && method !== "HEAD") return false;

  const mode = c.req.header("sec-fetch-mode");
  if (mode !== undefined && mode !== "navigate") return false;
  // A web view on Android sends its app's name, such as com.example.app, with every page.
  if (/^[^.]+$/.test(c.req.header("x-requested-with") ?? "")) return false;

  const accept = c.req.header("accept") ?? "";
  // Internet Explorer lists the programs on its machine instead, or after a reload just */*.
  const isExplorer = /application\/x-ms-application/.test(accept) ||
    /\b(MSIE |Trident\/)/.test(c.req.header("user-agent") ?? "") && /^(\*\/\*|image\/(gif|jpeg),.*)$/.test(accept);
  return accept.includes("text/html") || isExplorer;
}

function whyUnreachable(own: URL, application: URL | null): Unreachable | undefined {
  if (!application) return undefined;
  if (application.hostname !== own.hostname) return "other-host";
  return own.protocol === "https:" && application.protocol === "http:" ? "plain-http" : undefined;
}
