import { hasUser } from "../../core/accounts/lookup.ts";
import { hasApps } from "../../core/apps/apps.ts";
import { Code } from "../../core/codes.ts";
import type { SessionOrigin } from "../../core/sessions/open.ts";
import { signInWithCode, signInWithPassword } from "../../core/sessions/password_sign_in.ts";
import { type SignIn, type SignInRequest, signInWithKey } from "../../core/sessions/sign_in.ts";
import { supportedLanguage } from "../../text/languages/mod.ts";
import { sessionToken, visitorOf, type WebApp, type WebContext } from "../context.ts";
import { type Form, readForm } from "../ui/form.ts";
import { refuseCrossSite, sameSiteOnly } from "../ui/security.ts";
import { isInAnotherSitesFrame, isOnPlainHttp, isPostFromAnotherSite, mayBeInFrame } from "./browser.ts";
import { originOf, setCookies } from "./cookies.ts";
import { CODE_ROUTE } from "./forms.tsx";
import { answerGetLogin, goOnIfSignedIn } from "./get_login.tsx";
import { handoverRoutes } from "./handover.tsx";
import { refusalPage, type Tried } from "./refusals.tsx";
import { beginSameSiteRedirect, clearWaitingKey, REDIRECT_ROUTE, waitingKey } from "./same_site_redirect.ts";
import { handoverFirst, type Landing, landingOf } from "./landing.ts";
import { fieldsAmong, readLink, type SignInFields, withoutQuotedPrintable } from "./link.ts";
import { cookieNotKeptPage, newWindowPage, plainHttpPage } from "./no_cookie.tsx";
import { codePage, linkPage } from "./pages.tsx";

export function signInRoutes(app: WebApp): void {
  app.get("/login", answerGetLogin);

  app.post("/login", async (c) => {
    const form = await readForm(c);
    const fields = await fieldsOf(c, form);
    c.set("link", fields);
    if (isOnPlainHttp(c)) return plainHttpPage(c, fields);
    if (form.has("password") && !fields.key) return usePassword(c, fields, form.text("password"));

    if (form.text("cookieless") || isInAnotherSitesFrame(c)) return newWindowPage(c, fields);
    if (mayBeInFrame(c) && isPostFromAnotherSite(c)) return linkPage(c, fields, "form");
    if (await mayHideEarlierSession(c)) return beginSameSiteRedirect(c, fields);
    return useKey(c, fields, { isUnattended: form.text("unattended") !== "" });
  });

  app.get(REDIRECT_ROUTE, clearWaitingKey, (c) => {
    const fields = waitingKey(c);
    c.set("link", fields);
    return fields ? useKey(c, fields, { isUnattended: false }) : cookieNotKeptPage(c);
  });

  app.post(CODE_ROUTE, sameSiteOnly, async (c) => {
    const form = await readForm(c);
    const fields = fieldsAmong(form.texts());
    c.set("link", fields);
    const [ticket, landing] = [form.text("ticket"), await landingOf(c, fields)];
    const origin = originWith(c, fields, landing);
    const result = await signInWithCode(c.get("service").portal, origin, { ticket, code: form.text("code") });
    return conclude(c, fields, { secret: "password", ticket }, result, landing);
  });

  handoverRoutes(app);
}

/** Our script posts a link with a fragment as it is, in the field `link`. */
async function fieldsOf(c: WebContext, form: Form): Promise<SignInFields> {
  const fields = { ...fieldsAmong(form.texts()), ...readLink(form.text("link")) };
  const decoded = fields.key ? withoutQuotedPrintable(fields) : undefined;
  // A real user id may begin with 3D, so the repaired link is used only if there is no such user.
  return decoded && !await hasUser(c.get("service").portal, fields.user ?? "") ? decoded : fields;
}

/** Whether the browser may have withheld an earlier session's cookie. That matters only if there are applications. */
async function mayHideEarlierSession(c: WebContext): Promise<boolean> {
  return isPostFromAnotherSite(c) && !sessionToken(c) && await hasApps(c.get("service").portal);
}

async function usePassword(c: WebContext, fields: SignInFields, password: string): Promise<Response> {
  await refuseCrossSite(c);
  const landing = await landingOf(c, fields);
  const result = await signInWithPassword(c.get("service").portal, signInRequest(c, fields, password, landing));
  if (result.outcome === "code needed") return await codePage(c, fields, result.ticket);
  return await conclude(c, fields, { secret: "password" }, result, landing);
}

async function useKey(
  c: WebContext,
  fields: SignInFields,
  { isUnattended }: { isUnattended: boolean },
): Promise<Response> {
  const { portal, settings } = c.get("service");
  const onward = await goOnIfSignedIn(c, await visitorOf(c), fields);
  if (onward) return onward;
  const landing = await landingOf(c, fields);
  const unattendedUpToMin = isUnattended ? settings.confirmAfter : undefined;
  const result = await signInWithKey(portal, signInRequest(c, fields, fields.key ?? "", landing), unattendedUpToMin);
  if (result.outcome === "ask first") return await linkPage(c, fields);
  return await conclude(c, fields, { secret: "key", landingUrl: landing.url }, result, landing);
}

function originWith(c: WebContext, { lang }: SignInFields, { note }: Landing): SessionOrigin {
  return { ...originOf(c), language: supportedLanguage(lang), note };
}

function signInRequest(c: WebContext, fields: SignInFields, secret: string, landing: Landing): SignInRequest {
  return { user: fields.user ?? "", secret, ...originWith(c, fields, landing) };
}

async function conclude(
  c: WebContext,
  fields: SignInFields,
  tried: Tried,
  result: SignIn,
  landing: Landing,
): Promise<Response> {
  c.get("service").metrics?.signIn(tried.secret, result.outcome === "refused" ? result.code : Code.ok);
  if (result.outcome === "refused") return await refusalPage(c, fields, tried, result);
  await setCookies(c, result);
  return c.redirect(await handoverFirst(c, result, fields) ?? landing.url, 303);
}
