import { titleOf } from "../../core/apps/fields.ts";
import { auditFields } from "../../core/apps/access.ts";
import { ASKED_AT, type ReplyAddress, replyAddressOf } from "../../core/apps/oidc/authorization_request.ts";
import { authorize } from "../../core/apps/oidc/authorize.ts";
import { logRefusal } from "../../core/apps/oidc/errors.ts";
import type { Parameters } from "../../core/apps/oidc/parameters.ts";
import { Refusal } from "../../core/codes.ts";
import { addressOf, seeOther, sessionToken, visitorOf, type WebContext } from "../context.ts";
import { ensureBrowserCookie } from "../sign_in/cookies.ts";
import { HANDOVER_ROUTE } from "../sign_in/landing.ts";
import { Facts, HiddenFields, Link, Script, SubmitButton } from "../ui/components.tsx";
import { ForAdministrator, Reference } from "../ui/customer.tsx";
import { textsOf } from "../ui/language.ts";
import { cardPage } from "../ui/page.tsx";
import { asLink, echoed, encodeQuery, parametersOf, withQuery } from "./navigation.ts";

/** The authorization endpoint. With a session and access, the browser passes straight through. */
export async function answerAuthorization(c: WebContext, issuer: string): Promise<Response> {
  const { portal } = c.get("service");
  const [parameters, visitor, address] = [await parametersOf(c), await visitorOf(c), addressOf(c)];
  const replyTo = await replyAddressOf(portal, parameters);
  if (replyTo instanceof Refusal) {
    const responseId = await logRefusal(portal, address, replyTo, auditFields(visitor?.session));
    return await misconfiguredPage(c, parameters, replyTo, responseId);
  }
  if (c.req.method === "POST" && !sessionToken(c)) return c.redirect(asLink(c, parameters.pairs), 303);

  const result = await authorize(portal, { issuer, address, visitor }, replyTo, parameters);
  if (result.outcome === "sign in first") {
    const original = parameters.pairs.filter(([name]) => name !== ASKED_AT);
    const next = asLink(c, [...original, [ASKED_AT, String(portal.now())]]);
    return seeOther(c, "/login", { next, app: replyTo.app.name, prompt: visitor && "login" });
  }
  if (result.outcome === "handover first") return seeOther(c, HANDOVER_ROUTE, { next: asLink(c, parameters.pairs) });
  if (visitor && result.outcome === "granted") ensureBrowserCookie(c, visitor.session);
  const answer: Record<string, string> = result.outcome === "granted"
    ? { code: result.code }
    : { error: result.refusal.error, error_description: result.refusal.description };
  // `iss` keeps a client from mixing us up with another provider: RFC 9207 §2
  return await reply(c, replyTo, { ...answer, ...echoed(replyTo.state), iss: issuer });
}

async function reply(c: WebContext, to: ReplyAddress, answer: Record<string, string>): Promise<Response> {
  // The status is 303, because after a 307 the browser would post a password on (RFC 9700 §4.12).
  if (to.responseMode === "query") return c.redirect(withQuery(to.redirectUri, answer), 303);
  if (to.responseMode === "fragment") return c.redirect(`${to.redirectUri}#${encodeQuery(answer)}`, 303);
  const t = await textsOf(c);
  return await cardPage(
    c,
    { title: t.continueTo(titleOf(to.app)) },
    <>
      <form method="post" action={to.redirectUri} id="answer-form">
        <HiddenFields values={answer} />
        <SubmitButton kind="primary">{t.continue}</SubmitButton>
      </form>
      <Script name="link" />
    </>,
  );
}

async function misconfiguredPage(
  c: WebContext,
  sent: Parameters,
  { cause }: Refusal,
  responseId: string,
): Promise<Response> {
  const asSent = (name: string) => <code>{sent.get(name) ?? "(missing)"}</code>;
  const t = await textsOf(c);
  return await cardPage(
    c,
    { title: t.misconfigured, status: 400 },
    <>
      <p>{t.misconfiguredWhy}</p>
      <Link class="button primary" to="/">{t.startPage}</Link>
      <ForAdministrator>
        <p>It cannot sign anyone in, because {cause}. Make its settings and ours agree.</p>
        <Facts facts={{ client_id: asSent("client_id"), redirect_uri: asSent("redirect_uri") }} />
      </ForAdministrator>
      <Reference id={responseId} />
    </>,
  );
}
