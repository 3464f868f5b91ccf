import type { Context, Hono } from "hono";
import { getCookie } from "hono/cookie";
import { type Visitor, visitorWith } from "../core/sessions/sessions.ts";
import type { Service } from "../http/service.ts";
import type { Peer } from "../http/site.ts";
import type { Method } from "../soap/methods/method.ts";
import type { Texts } from "../text/languages/mod.ts";
import type { MayShow } from "./admin/permissions.ts";
import type { SignInFields } from "./sign_in/link.ts";

export interface Env {
  Bindings: Peer;
  Variables: {
    service: Service;
    methods: readonly Method[];
    /** These two are set only behind the console's guard. */
    visitor: Visitor;
    mayShow: MayShow | undefined;
    /** The fields of the link or form that a sign-in page is answering. */
    link: SignInFields | undefined;
    /** Set once the language of the page has been chosen. */
    texts: Texts | undefined;
  };
}

export type WebApp = Hono<Env>;
export type WebContext = Context<Env>;

export const sessionToken = (c: WebContext, { settings }: Service = c.get("service")): string | undefined =>
  getCookie(c, settings.cookieName);

/** The signed-in user behind this request, if any. */
export async function visitorOf(c: WebContext): Promise<Visitor | undefined> {
  const token = sessionToken(c);
  return token ? await visitorWith(c.get("service").portal, token) : undefined;
}

export const addressOf = (c: WebContext): string => c.get("service").site.clientAddress(c);

/** 303 to one of our routes. */
export function seeOther(c: WebContext, route: string, query?: Record<string, string | undefined>): Response {
  return c.redirect(c.get("service").site.href(route, query), 303);
}

/** To the sign-in form, and back here afterwards. */
export function toSignIn(c: WebContext): Response {
  const { pathname, search } = new URL(c.req.url);
  return seeOther(c, "/login", { next: pathname + search });
}
