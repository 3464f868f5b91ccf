// Helpers for the two endpoints that browsers are sent to: authorization and logout.
import { Parameters } from "../../core/apps/oidc/parameters.ts";
import type { WebContext } from "../context.ts";
import { readForm } from "../ui/form.ts";

export async function parametersOf(c: WebContext): Promise<Parameters> {
  return new Parameters(c.req.method === "POST" ? (await readForm(c)).texts() : new URL(c.req.url).searchParams);
}

/**
 * Turns a post into a link to the same route. Browsers omit our cookie from another site's post, but send
 * it with a link.
 */
export function asLink(c: WebContext, pairs: [string, string][]): string {
  return `${c.get("service").site.href(c.req.path)}?${new URLSearchParams(pairs)}`;
}

/** A space becomes %20, since not every client reads + as a space. */
export const encodeQuery = (values: Record<string, string>): string =>
  String(new URLSearchParams(values)).replaceAll("+", "%20");

/** An application's own query must stay as it is (RFC 6749 §3.1.2). */
export function withQuery(uri: string, values: Record<string, string>): string {
  const query = encodeQuery(values);
  return query ? `${uri}${uri.includes("?") ? "&" : "?"}${query}` : uri;
}

/** `state` is sent back if the request had one, and only then. */
export const echoed = (state: string | undefined): Record<string, string> => state === undefined ? {} : { state };
