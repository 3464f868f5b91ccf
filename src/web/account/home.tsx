// The start page of someone who is signed in, and signing out.
import { type App, appsOpenTo } from "../../core/apps/apps.ts";
import { titleOf } from "../../core/apps/fields.ts";
import { Refusal } from "../../core/codes.ts";
import { consoleRoleOf } from "../../core/sessions/roles.ts";
import type { Visitor } from "../../core/sessions/sessions.ts";
import { seeOther, visitorOf, type WebApp, type WebContext } from "../context.ts";
import { handoverFirst } from "../sign_in/landing.ts";
import { signOutBrowser, toSignedOutPage } from "../sign_in/sign_out.ts";
import { Facts, Link, Notice, PostForm, SubmitButton } from "../ui/components.tsx";
import { ReadersTime } from "../ui/customer.tsx";
import { textsOf } from "../ui/language.ts";
import { cardPage, type JSX, useTexts } from "../ui/page.tsx";
import { sameSiteOnly } from "../ui/security.ts";

export function homeRoutes(app: WebApp): void {
  app.get("/", async (c) => {
    const visitor = await visitorOf(c);
    if (!visitor) return seeOther(c, "/login", { lang: c.req.query("lang") });
    const handover = await handoverFirst(c, visitor, {});
    return handover ? c.redirect(handover, 303) : homePage(c, visitor);
  });

  // Some portals can only link to a sign-out page, and cannot post to it.
  app.get("/logout", async (c) => {
    const t = await textsOf(c);
    return cardPage(
      c,
      { title: t.signOutQuestion },
      <>
        <p>{t.signOutWhy}</p>
        <SignOutButton kind="primary" />
      </>,
    );
  });

  app.post("/logout", sameSiteOnly, async (c) => {
    const visitor = await visitorOf(c);
    await signOutBrowser(c, visitor);
    return toSignedOutPage(c, visitor);
  });
}

async function homePage(c: WebContext, visitor: Visitor): Promise<Response> {
  const { account, session } = visitor;
  const { portal, settings: { landingUrl } } = c.get("service");
  const t = await textsOf(c);
  const apps = await appsOpenTo(portal, account.group);
  const news = new Map([["password", t.passwordChanged], ["second-factor-off", t.secondFactorOff]]);
  return await cardPage(
    c,
    { title: t.signedInAs(account.name || account.userId) },
    <>
      <Notice tone="good">{news.get(c.req.query("done") ?? "")}</Notice>
      {apps.length > 0 && <AppList apps={apps} />}
      {landingUrl && !apps.some(({ url }) => url === landingUrl) && (
        <a class="button primary" href={landingUrl}>{t.openPortal}</a>
      )}
      {!(consoleRoleOf(visitor) instanceof Refusal) && <Link class="button primary" to="/admin">{t.openConsole}</Link>}
      <Facts
        facts={{
          [t.userId]: account.userId,
          [t.email]: account.email,
          [t.sessionEnds]: <ReadersTime ms={session.endsAtMs} />,
        }}
      />
      <SignOutButton />
      <p class="row shortcuts">
        {account.passwordHash && <Link to="/password">{t.changePassword}</Link>}
        {session.keyHash === null && <Link to="/second-factor">{t.secondFactor}</Link>}
      </p>
    </>,
  );
}

function AppList({ apps }: { apps: App[] }): JSX.Element {
  return (
    <ul class="apps" aria-label={useTexts().yourApps}>
      {apps.map((app) => (
        <li key={app.name}>{app.url ? <a class="button primary" href={app.url}>{titleOf(app)}</a> : titleOf(app)}</li>
      ))}
    </ul>
  );
}

export function SignOutButton({ kind }: { kind?: "primary" }): JSX.Element {
  return (
    <PostForm to="/logout">
      <SubmitButton kind={kind}>{useTexts().signOut}</SubmitButton>
    </PostForm>
  );
}
