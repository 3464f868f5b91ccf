import type { Context } from "hono";
import { inRanges } from "../core/address_ranges.ts";
import { plainAddress } from "./addresses.ts";
import type { Settings } from "./settings.ts";

/** What the server tells the app about a request's connection. */
export interface Peer {
  address: string;
}

export type PeerContext = Pick<Context, "req"> & { env: Peer };

/** Where the service stands: under which URL, and behind which proxies. */
export class Site {
  /** The path of the public URL: empty, or like `/portal`. */
  readonly basePath: string;
  readonly #publicOrigin: string | undefined;
  readonly #isTrusted: (address: string) => boolean;

  constructor(private readonly settings: Settings) {
    const url = settings.publicUrl === undefined ? undefined : new URL(settings.publicUrl);
    this.basePath = url?.pathname.replace(/\/$/, "") ?? "";
    this.#publicOrigin = url?.origin;
    this.#isTrusted = inRanges(settings.trustedProxy);
  }

  /** A link to one of our routes. Empty query values are left out. */
  href(route: string, query: Record<string, string | undefined> = {}): string {
    const search = new URLSearchParams(Object.entries(query).filter((pair): pair is [string, string] => !!pair[1]));
    return `${this.basePath}${route}${search.size > 0 ? `?${search}` : ""}`;
  }

  /** A forwarded header, if a trusted proxy sent it. */
  forwarded(c: PeerContext, name: string): string | undefined {
    const value = c.req.header(name);
    return value && this.#isTrusted(c.env.address) ? value : undefined;
  }

  /** The nearest address that is not a trusted proxy. Anything left of it in X-Forwarded-For is the client's claim. */
  clientAddress(c: PeerContext): string {
    let { address } = c.env;
    for (const hop of this.forwarded(c, "x-forwarded-for")?.split(",").reverse() ?? []) {
      const earlier = plainAddress(hop);
      if (!earlier) break;
      address = earlier;
      if (!this.#isTrusted(address)) break;
    }
    return address;
  }

  /** The origin that this request was addressed to, as its sender sees it. */
  requestOrigin(c: PeerContext): string {
    const url = new URL(c.req.url);
    // Apache adds its value after the client's own.
    const last = (name: string) => this.forwarded(c, name)?.split(",").at(-1)?.trim();
    const scheme = /^https?$/i.exec(last("x-forwarded-proto") ?? "")?.[0] ?? url.protocol.slice(0, -1);
    const host = last("x-forwarded-host") ?? url.host;
    const port = /:\d+$/.test(host) ? undefined : last("x-forwarded-port");
    return URL.parse(`${scheme}://${host}${port ? `:${port}` : ""}`)?.origin ?? url.origin;
  }

  /** The origin for URLs that we hand out. */
  origin(c: PeerContext): string {
    return this.#publicOrigin ?? this.requestOrigin(c);
  }

  /** Whether browsers are told to send our cookie only over HTTPS. */
  isSecure(c: PeerContext): boolean {
    return this.origin(c).startsWith("https:");
  }

  /**
   * `next` if it is a path on this site or a URL at an allowed origin, in a form that browsers read the same way.
   * `isAtApp` tells that its origin is an application's, which allows it too.
   */
  allowedTarget(c: PeerContext, next: string | undefined, isAtApp: boolean): string | undefined {
    if (!next || !/^(\/|https?:\/\/)/i.test(next)) return undefined;
    const origin = this.origin(c);
    const url = URL.parse(next, origin);
    if (!url || url.username || url.password) return undefined;
    if (url.origin !== origin) {
      const isAllowed = this.settings.allowRedirect.includes(url.origin) || isAtApp;
      return isAllowed && !next.startsWith("/") ? url.href : undefined;
    }
    // Tidying turns `/.//host` into `//host`, which a browser would take for another site.
    return url.pathname.startsWith("//") ? undefined : url.pathname + url.search + url.hash;
  }
}

/** The link that signs a user in. `baseUrl` has no trailing slash. */
export function signInLink(baseUrl: string, user: string, key: string, app?: string): string {
  return `${baseUrl}/login?user=${encodeURIComponent(user)}&key=${key}${app ? `&app=${app}` : ""}`;
}
