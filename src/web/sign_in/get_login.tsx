// GET /login. It never looks a key up, so fetching a link neither spends nor tests its key. The page is the same for
// every key, apart from the one that opened the browser's own session.
import { appNamed } from "../../core/apps/apps.ts";
import { titleOf } from "../../core/apps/fields.ts";
import { openedWith, type Visitor } from "../../core/sessions/sessions.ts";
import { traceOfSession } from "../../core/sessions/trace.ts";
import { sessionToken, visitorOf, type WebContext } from "../context.ts";
import type { Unreachable } from "../gate/refusals.tsx";
import { Notice } from "../ui/components.tsx";
import { ForAdministrator } from "../ui/customer.tsx";
import { textsOf } from "../ui/language.ts";
import { cardPage } from "../ui/page.tsx";
import { mayBeOnPlainHttp, mayHaveFragment } from "./browser.ts";
import { endPage } from "./end_page.tsx";
import { OtherWaysIn } from "./forms.tsx";
import { destinationOf, handoverFirst, landingOf } from "./landing.ts";
import { readLink, type SignInFields } from "./link.ts";
import { formPage, linkPage, onwardPage } from "./pages.tsx";

export async function answerGetLogin(c: WebContext): Promise<Response> {
  const { pathname, search } = new URL(c.req.url);
  // If a mail program has encoded or dropped the `?`, the link's fields are in the path.
  const fields = readLink(pathname.replace(/^.*?\/login(?=\/?$|[%&])/i, "") + search);
  c.set("link", fields);
  const visitor = await visitorOf(c);
  if (fields.user && fields.key) {
    return await goOnIfSignedIn(c, visitor, fields) ?? await linkPage(c, fields, "link");
  }
  if (fields.user !== undefined || fields.key !== undefined) return await incompleteLinkPage(c, fields);

  const unreachable = explainUnreachable(c);
  if (unreachable) return await unreachablePage(c, fields, unreachable);
  if (!visitor) return await pageWithoutSession(c, fields);
  if (c.req.query("prompt") === "login") return await signInAgainPage(c, visitor, fields);

  const landing = await landingOf(c, fields);
  if (!landing.wasAskedFor) return await formPage(c, fields);
  const url = await handoverFirst(c, visitor, fields) ?? landing.url;
  // The link may hold another person's key after a #. A redirect would skip that key, and let them in as this visitor.
  return mayHaveFragment(c) ? await onwardPage(c, fields, visitor, url) : c.redirect(url, 303);
}

/** A link whose key opened this very session is not refused as used. It leads on, as it did the first time. */
export async function goOnIfSignedIn(
  c: WebContext,
  visitor: Visitor | undefined,
  fields: SignInFields,
): Promise<Response | undefined> {
  if (!visitor || !openedWith(c.get("service").portal, visitor, fields.user ?? "", fields.key ?? "")) return undefined;
  return c.redirect(await destinationOf(c, visitor, fields), 303);
}

async function incompleteLinkPage(c: WebContext, fields: SignInFields): Promise<Response> {
  const t = await textsOf(c);
  const missing = fields.key && !fields.user ? "user" : "key";
  const extra = <ForAdministrator>The link has no "{missing}".</ForAdministrator>;
  return await endPage(c, fields, { title: t.linkIncomplete, why: t.linkWrongWhy, extra });
}

/**
 * Explains why an application cannot get our cookie. Otherwise the person would return to the form after
 * each sign-in.
 */
function explainUnreachable(c: WebContext): string | undefined {
  const own = new URL(c.get("service").site.origin(c));
  const causes: Record<Unreachable, string> = {
    "other-host": `That application is on another host name, and the sign-in cookie is only for ${own.hostname}. ` +
      "Move it to this host name, or connect it by OpenID Connect.",
    "plain-http": "That application is on plain HTTP, and the sign-in cookie is sent only over HTTPS. " +
      "Open it with https://.",
  };
  return new Map(Object.entries(causes)).get(c.req.query("cause") ?? "");
}

async function unreachablePage(c: WebContext, fields: SignInFields, cause: string): Promise<Response> {
  const t = await textsOf(c);
  return await cardPage(
    c,
    { title: t.misconfigured },
    <>
      <p>{t.misconfiguredWhy}</p>
      <ForAdministrator>Signing in will not help. {cause}</ForAdministrator>
      <OtherWaysIn fields={fields} />
    </>,
  );
}

/** Someone who came by a link has no password, so they get the way to a new link. Staff get the form. */
async function pageWithoutSession(c: WebContext, fields: SignInFields): Promise<Response> {
  const { portal, site, settings } = c.get("service");
  const t = await textsOf(c);
  const token = sessionToken(c);
  const earlier = await traceOfSession(portal, { token, sessionId: c.req.query("session") });
  const caller = earlier?.caller;
  if (c.req.query("done") === "signed-out") {
    return await endPage(c, fields, { title: t.signedOut, why: t.signedOutWhy, caller });
  }

  const ended = { title: t.sessionEnded, why: t.sessionEndedWhy, caller };
  const beganWithPassword = earlier !== undefined && earlier.caller === null;
  const isForStaff = beganWithPassword || needsPassword(site.basePath, fields.next);
  if (!isForStaff && (caller || settings.returnUrl)) {
    return await endPage(c, fields, token ? ended : { title: t.signIn, why: t.signInNeeded });
  }
  if (token) return await formPage(c, fields, { title: ended.title, lead: <p>{ended.why}</p> });
  const lead = mayBeOnPlainHttp(c) && <Notice>{t.needsHttpsWhy(site.origin(c) + site.href("/login"))}</Notice>;
  return await formPage(c, fields, { lead });
}

/** Whether `next` is one of our pages that only a session from a password may open. */
function needsPassword(basePath: string, next = ""): boolean {
  return next.startsWith(basePath) && /^\/(admin|second-factor)([/?#]|$)/.test(next.slice(basePath.length));
}

async function signInAgainPage(c: WebContext, { session }: Visitor, fields: SignInFields): Promise<Response> {
  const app = fields.app ? await appNamed(c.get("service").portal, fields.app) : undefined;
  if (!app) return await formPage(c, fields);
  const t = await textsOf(c);
  const [title, why] = [t.signInAgain, t.appAsksAgain(titleOf(app))];
  const beganWithPassword = session.keyHash === null;
  return beganWithPassword
    ? await formPage(c, fields, { title, lead: <p>{why}</p> })
    : await endPage(c, fields, { title, why, caller: session.caller });
}
