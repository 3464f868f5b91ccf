// The page on which a user turns their second factor on or off.
import type { MiddlewareHandler } from "hono";
import { Code, Refusal } from "../../core/codes.ts";
import { logAnonymous } from "../../core/log/write.ts";
import {
  type Enrolment,
  enrolmentFor,
  hasSecondFactor,
  turnOffSecondFactor,
  turnOnSecondFactor,
} from "../../core/second_factor/manage.ts";
import { otpauthUri } from "../../core/second_factor/totp.ts";
import { consoleRoleOf } from "../../core/sessions/roles.ts";
import { addressOf, type Env, seeOther, toSignIn, visitorOf, type WebApp, type WebContext } from "../context.ts";
import { CodeField } from "../sign_in/forms.tsx";
import { type Problem, problemWithForm } from "../sign_in/refusals.tsx";
import { Link, Notice, PostForm, SubmitButton } from "../ui/components.tsx";
import { CurrentPasswordField } from "../ui/customer.tsx";
import { readForm } from "../ui/form.ts";
import { textsOf } from "../ui/language.ts";
import { cardPage } from "../ui/page.tsx";
import { sameSiteOnly } from "../ui/security.ts";

const ROUTE = "/second-factor";

export function secondFactorRoutes(app: WebApp): void {
  app.get(ROUTE, passwordSessionsOnly, async (c) => {
    const [{ portal }, visitor] = [c.get("service"), c.get("visitor")];
    const isOn = await hasSecondFactor(portal, visitor.account.userId);
    return isOn ? turnOffPage(c) : turnOnPage(c, await enrolmentFor(portal, visitor));
  });

  app.post(ROUTE, sameSiteOnly, passwordSessionsOnly, async (c) => {
    const [{ portal }, visitor] = [c.get("service"), c.get("visitor")];
    const [form, t] = [await readForm(c), await textsOf(c)];
    const password = form.text("password");
    if (form.text("turn") === "off") {
      const refusal = await turnOffSecondFactor(portal, visitor, addressOf(c), password);
      return refusal
        ? turnOffPage(c, problemWithForm(t, refusal.code))
        : seeOther(c, "/", { done: "second-factor-off" });
    }
    // This is a reload of the page with the recovery codes.
    if (await hasSecondFactor(portal, visitor.account.userId)) return seeOther(c, ROUTE);

    const enrolment = await enrolmentFor(portal, visitor, form.text("enrolment"));
    const proof = { password, code: form.text("code"), secret: enrolment.secret };
    const result = await turnOnSecondFactor(portal, visitor, addressOf(c), proof);
    return result instanceof Refusal
      ? turnOnPage(c, enrolment, problemWithForm(t, result.code))
      : recoveryCodesPage(c, result);
  });
}

/** A caller can get a key for any user, so a session from a key may neither see nor change a second factor. */
const passwordSessionsOnly: MiddlewareHandler<Env> = async (c, next) => {
  const visitor = await visitorOf(c);
  if (!visitor) return toSignIn(c);
  c.set("visitor", visitor);
  if (visitor.session.keyHash === null) return await next();

  const { portal, site } = c.get("service");
  const detail = `${c.req.method} ${ROUTE}: signed in with a key, not a password`;
  const actor = { caller: visitor.account.userId, address: addressOf(c) };
  await logAnonymous(portal, actor, "access", { code: Code.notPermitted, detail });
  const t = await textsOf(c);
  return cardPage(
    c,
    { title: t.secondFactor, status: 403 },
    <>
      <p>{t.needsPasswordSession}</p>
      <Link class="button primary" to="/login" query={{ next: site.href(ROUTE), prompt: "login" }}>
        {t.usePassword}
      </Link>
    </>,
  );
};

const opensConsole = (c: WebContext) => !(consoleRoleOf(c.get("visitor")) instanceof Refusal);

async function turnOnPage(c: WebContext, { secret, sealed }: Enrolment, problem?: Problem): Promise<Response> {
  const { systemName, requireSecondFactor } = c.get("service").settings;
  const t = await textsOf(c);
  const uri = await otpauthUri(secret, systemName, c.get("visitor").account.userId);
  const { renderSVG } = await import("uqr");
  return await cardPage(
    c,
    { title: t.secondFactor, status: problem?.status },
    <PostForm to={ROUTE} hidden={{ turn: "on", enrolment: sealed }}>
      <Notice>{requireSecondFactor && opensConsole(c) && t.secondFactorRequired}</Notice>
      <Notice tone="bad">{problem?.text}</Notice>
      <p>{t.scanThis}</p>
      <img class="qr" src={`data:image/svg+xml;base64,${btoa(renderSVG(uri, { border: 4 }))}`} alt={t.qrCode} />
      <a href={uri}>{t.openInApp}</a>
      <p>
        {t.typeSecret} <code class="secret">{secret}</code>
      </p>
      <CodeField label={t.codeFromApp} inputmode="numeric" />
      <CurrentPasswordField label={t.password} name="password" />
      <SubmitButton kind="primary">{t.turnOn}</SubmitButton>
      <Link to="/">{t.cancel}</Link>
    </PostForm>,
  );
}

async function recoveryCodesPage(c: WebContext, codes: string[]): Promise<Response> {
  const t = await textsOf(c);
  return await cardPage(
    c,
    { title: t.secondFactorOn },
    <>
      <p>{t.recoveryCodes}</p>
      <pre>{codes.join("\n")}</pre>
      <Link class="button primary" to={opensConsole(c) ? "/admin" : "/"}>{t.continue}</Link>
    </>,
  );
}

async function turnOffPage(c: WebContext, problem?: Problem): Promise<Response> {
  const t = await textsOf(c);
  return await cardPage(
    c,
    { title: t.secondFactorOn, status: problem?.status },
    <PostForm to={ROUTE} hidden={{ turn: "off" }}>
      <Notice tone="bad">{problem?.text}</Notice>
      <p>{t.secondFactorOnHow}</p>
      <CurrentPasswordField label={t.password} name="password" />
      <SubmitButton kind="danger">{t.turnOff}</SubmitButton>
      <Link to="/">{t.cancel}</Link>
    </PostForm>,
  );
}
