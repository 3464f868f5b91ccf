// What someone is told when their key, password or code is refused.
import type { ContentfulStatusCode } from "hono/utils/http-status";
import { hasApps } from "../../core/apps/apps.ts";
import { Code } from "../../core/codes.ts";
import { GUESS_WINDOW_MS } from "../../core/guessing/counting.ts";
import type { RefusedSignIn } from "../../core/sessions/sign_in.ts";
import type { Texts } from "../../text/languages/mod.ts";
import { MINUTE_MS } from "../../text/time.ts";
import type { WebContext } from "../context.ts";
import { textsOf } from "../ui/language.ts";
import { endPage } from "./end_page.tsx";
import type { SignInFields } from "./link.ts";
import { codePage, formPage } from "./pages.tsx";

/** Why a form is shown again. */
export interface Problem {
  text: string;
  status: ContentfulStatusCode;
}

function explain(t: Texts, code: Code): { title: string; why: string; status: ContentfulStatusCode } {
  const explanations: Partial<Record<Code, [string, string, ContentfulStatusCode?]>> = {
    [Code.usedKey]: [t.linkUsed, t.linkUsedWhy],
    [Code.expiredKey]: [t.linkExpired, t.linkExpiredWhy],
    [Code.revokedKey]: [t.linkRevoked, t.linkRevokedWhy],
    [Code.wrongKey]: [t.linkWrong, t.linkWrongWhy],
    [Code.badCredentials]: [t.wrongPassword, t.checkBoth],
    [Code.wrongCode]: [t.enterCode, t.codeWrong],
    [Code.codeTooLate]: [t.signInAgain, t.codeTooLate],
    [Code.secondFactorUnreadable]: [t.enterCode, t.codeUnreadable],
    [Code.throttled]: [t.tooManyAttempts, t.tryAgainWhen(t.inMinutes(GUESS_WINDOW_MS / MINUTE_MS)), 429],
  };
  const [title, why, status = 401] = explanations[code] ?? [t.busy, t.tryAgainSoon, 503];
  return { title, why, status };
}

/** Describes a refusal on a form that asks a known user for their password or a code. */
export function problemWithForm(t: Texts, code: Code): Problem {
  const { title, why, status } = explain(t, code);
  if (code === Code.badCredentials) return { text: t.currentPasswordWrong, status };
  return { text: status === 401 ? why : `${title}. ${why}`, status };
}

/** What was refused. A refused code leads back to its form, for which the ticket is needed. */
export type Tried = { secret: "key"; landingUrl: string } | { secret: "password"; ticket?: string };

export async function refusalPage(
  c: WebContext,
  fields: SignInFields,
  tried: Tried,
  { code, responseId, caller }: RefusedSignIn,
): Promise<Response> {
  const t = await textsOf(c);
  const { title, why, status } = explain(t, code);
  if (code === Code.throttled) c.header("Retry-After", String(GUESS_WINDOW_MS / 1000));
  if (tried.secret === "password") {
    return tried.ticket && code !== Code.codeTooLate
      ? await codePage(c, fields, tried.ticket, { ...problemWithForm(t, code), responseId })
      : await formPage(c, fields, { title, status, lead: <p>{why}</p>, responseId });
  }

  // A post from another site has no cookie, so this browser may be signed in already, and we offer a link
  // onward. With applications we do not: we then see the cookie, and the link could open the previous
  // person's application.
  const mayBeSignedIn = code === Code.usedKey && !await hasApps(c.get("service").portal);
  const extra = mayBeSignedIn && <a href={tried.landingUrl}>{t.usedItHere}</a>;
  return await endPage(c, fields, { title, why, status, responseId, caller, extra });
}
