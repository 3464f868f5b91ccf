// Finds the links from one page to others: in a Link header (RFC 8288), or beside the list.
import { isObject, type JsonObject } from "./source.ts";

const LINK = /<([^>]*)>((?:[^,"]|"(?:[^"\\]|\\.)*")*)/g;
const LINK_PARAMETER = /;\s*([^\s=;]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^;]*))/g;

export const isText = (json: unknown): json is string => typeof json === "string" && json !== "";

/** `pageUrl` is the address of the page that sent the header. */
export function linkInHeader(header: string, relation: string, pageUrl: string): string | undefined {
  for (const [, target, parameters = ""] of header.matchAll(LINK)) {
    // Only the first of each parameter counts. `rel` may hold several relations, in any case (RFC 8288, 3.3).
    const valueOf = (wanted: string) => {
      const found = parameters.matchAll(LINK_PARAMETER).find(([, name]) => name?.toLowerCase() === wanted);
      return found?.[2] ?? found?.[3]?.trim();
    };
    // With an anchor, the link may lead on from some other resource (3.2).
    const isFromThisPage = URL.parse(valueOf("anchor") ?? "", pageUrl)?.href === pageUrl;
    if (isFromThisPage && valueOf("rel")?.toLowerCase().split(/[\s']+/).includes(relation)) return target;
  }
  return undefined;
}

/** Oracle's `links`, or the `next.$ref` of its older handlers; else a plain link under one of its usual names. */
export function linkInEnvelope(members: JsonObject, relation: string): string | undefined {
  const listed = [members.links, members._links].map((all) => {
    if (Array.isArray(all)) return all.find((link) => link?.rel === relation);
    return isObject(all) ? all[relation] : undefined;
  });
  const bare = members[relation];
  const isToken = typeof bare === "string" && !/^(https?:|[/?])/i.test(bare);
  const named = [`${relation}Link`, `${relation}_url`, `${relation}_page_url`, `__${relation}`];
  return [...listed, isToken ? undefined : bare, ...named.map((name) => members[name])]
    .map((link) => isObject(link) ? link.href ?? link.$ref : link)
    .find(isText);
}
