// The handover page: it stops a person until the previous one has been signed out of this browser's applications.
import type { PropsWithChildren } from "hono/jsx";
import type { App } from "../../core/apps/apps.ts";
import { titleOf } from "../../core/apps/fields.ts";
import { appsInDoubt, confirmSignOut } from "../../core/apps/handover.ts";
import type { Visitor } from "../../core/sessions/sessions.ts";
import { addressOf, seeOther, visitorOf, type WebApp } from "../context.ts";
import { Notice, PostForm, Script, SubmitButton } from "../ui/components.tsx";
import { readForm } from "../ui/form.ts";
import { textsOf } from "../ui/language.ts";
import { cardPage, type JSX, useTexts } from "../ui/page.tsx";
import { sameSiteOnly } from "../ui/security.ts";
import { HANDOVER_ROUTE, landingOf } from "./landing.ts";
import type { SignInFields } from "./link.ts";

export function handoverRoutes(app: WebApp): void {
  app.get(HANDOVER_ROUTE, async (c) => {
    const fields = { next: c.req.query("next"), app: c.req.query("app") };
    const visitor = await visitorOf(c);
    if (!visitor) return seeOther(c, "/login", fields);
    const apps = await appsInDoubt(c.get("service").portal, visitor);
    if (apps.length === 0) return c.redirect((await landingOf(c, fields)).url, 303);
    return cardPage(c, { title: (await textsOf(c)).handover }, <Handover {...{ visitor, apps, fields }} />);
  });

  app.post(HANDOVER_ROUTE, sameSiteOnly, async (c) => {
    const { portal } = c.get("service");
    const [form, visitor] = [await readForm(c), await visitorOf(c)];
    const fields = { next: form.text("next"), app: form.text("app") };
    if (!visitor) return seeOther(c, "/login", fields);
    // A page that an earlier person left open confirms nothing for this one.
    if (form.text("session") === visitor.session.sessionId) {
      const how = form.text("how") === "pop-up" ? "in the pop-up window" : "by hand";
      await confirmSignOut(portal, visitor, addressOf(c), { names: form.text("apps").split(" "), how });
    }
    const isDone = (await appsInDoubt(portal, visitor)).length === 0;
    return isDone ? c.redirect((await landingOf(c, fields)).url, 303) : seeOther(c, HANDOVER_ROUTE, fields);
  });
}

interface HandoverProps {
  visitor: Visitor;
  apps: App[];
  fields: SignInFields;
}

function Handover(props: HandoverProps): JSX.Element {
  const t = useTexts();
  const automatic = props.apps.filter(({ signOutUrl }) => signOutUrl !== null);
  return (
    <>
      <p>{t.handoverWhy(t.list(props.apps.map(titleOf)))}</p>
      {automatic.length > 0 && (
        <Confirmation {...props} apps={automatic} how="pop-up">
          <SubmitButton kind="primary">{t.signOutAndContinue}</SubmitButton>
        </Confirmation>
      )}
      <div id="pop-up-failed" hidden>
        <Notice tone="bad">{t.popUpFailed}</Notice>
      </div>
      <h2>{t.byHand}</h2>
      <p>{t.byHandHow}</p>
      <ul class="links">
        {props.apps.map((app) => (
          <li key={app.name}>
            <SignOutLink app={app} />
          </li>
        ))}
      </ul>
      <Confirmation {...props} how="by-hand">
        <SubmitButton kind={automatic.length > 0 ? undefined : "primary"}>{t.haveSignedOut}</SubmitButton>
      </Confirmation>
      <Script name="handover" />
    </>
  );
}

/** The form for the pop-up stays hidden without scripts, since posting it would claim a sign-out that never ran. */
function Confirmation(
  { visitor, apps, fields, how, children }: PropsWithChildren<HandoverProps & { how: "pop-up" | "by-hand" }>,
): JSX.Element {
  const names = apps.map(({ name }) => name).join(" ");
  return (
    <div id={how} hidden={how === "pop-up"}>
      <PostForm to={HANDOVER_ROUTE} hidden={{ ...fields, session: visitor.session.sessionId, apps: names, how }}>
        {children}
      </PostForm>
    </div>
  );
}

/** The script sends the pop-up window through the elements that have `data-sign-out`. */
function SignOutLink({ app }: { app: App }): JSX.Element {
  const { signOutUrl, signOutMethod, url, redirectUris: [redirectUri] } = app;
  const [t, title] = [useTexts(), titleOf(app)];
  if (signOutUrl === null) {
    const start = url ?? (redirectUri && new URL(redirectUri).origin);
    return start ? <a href={start} target="_blank">{t.openApp(title)}</a> : <>{title}</>;
  }
  if (signOutMethod === "get") return <a href={signOutUrl} target="_blank" data-sign-out>{t.signOutOf(title)}</a>;
  return (
    <>
      <form method="post" action={signOutUrl} target="_blank" data-sign-out>
        <button type="submit" class="link">{t.signOutOf(title)}</button>
      </form>
      {url && <a href={url} target="_blank">{t.openApp(title)}</a>}
    </>
  );
}
