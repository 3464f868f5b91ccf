import { appNamed, isAtAppOrigin } from "../../core/apps/apps.ts";
import { unknownApp } from "../../core/apps/access.ts";
import { stopForHandover } from "../../core/apps/handover.ts";
import type { Visitor } from "../../core/sessions/sessions.ts";
import { quoted } from "../../text/plain.ts";
import { addressOf, type WebContext } from "../context.ts";
import type { SignInFields } from "./link.ts";

export interface Landing {
  url: string;
  /** Whether the link asked for this place. */
  wasAskedFor: boolean;
  /** What the link asked for and did not get, for the log. */
  note?: string;
}

/** Where a sign-in leads: to `next`, else to the application, else to the landing URL, else to our own page. */
export async function landingOf(c: WebContext, { next, app: name }: SignInFields): Promise<Landing> {
  const { portal, site, settings } = c.get("service");
  const ignored: string[] = [];
  const landing = (url: string, wasAskedFor: boolean) => ({ url, wasAskedFor, note: ignored.join("; ") || undefined });

  if (next) {
    const target = site.allowedTarget(c, next, await isAtAppOrigin(portal, next));
    if (target) return landing(target, true);
    ignored.push(`next ${quoted(withoutSecrets(next))} is not allowed, and was ignored`);
  }
  if (name) {
    // Mail programs may include the punctuation that follows a link, so we remove it.
    const app = await appNamed(portal, name.replace(/[^\w-]{1,10}$/, "").trim());
    if (app?.url) return landing(app.url, true);
    ignored.push(app ? `the application ${app.name} has no URL` : unknownApp(withoutSecrets(name)).cause);
  }
  return landing(settings.landingUrl ?? site.href("/"), false);
}

export const HANDOVER_ROUTE = "/login/handover";

/** The address of the handover page, if this visitor must go there before they go on. */
export async function handoverFirst(
  c: WebContext,
  visitor: Visitor,
  { next, app }: SignInFields,
): Promise<string | undefined> {
  const { portal, site } = c.get("service");
  return await stopForHandover(portal, visitor, addressOf(c)) ? site.href(HANDOVER_ROUTE, { next, app }) : undefined;
}

/** Where to send someone who is signed in. Every redirect from a sign-in page must use this or `handoverFirst`. */
export async function destinationOf(c: WebContext, visitor: Visitor, fields: SignInFields): Promise<string> {
  return await handoverFirst(c, visitor, fields) ?? (await landingOf(c, fields)).url;
}

/**
 * Makes a URL safe to log. It may have a password before its host, and a mangled link may have its key
 * after the path.
 */
function withoutSecrets(url: string): string {
  return url.slice(0, 300).replace(/([?#&;=]|%3[DF]|%26).*/is, "$1…").replace(/[^/]*@/, "…@");
}
