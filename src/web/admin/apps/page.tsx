// An application's page. It begins with the settings to paste into the application.
import { versionOf } from "../../../core/accounts/versions.ts";
import { type App, APPS, countFailingNotices, getApp } from "../../../core/apps/apps.ts";
import { usesOpenId } from "../../../core/apps/fields.ts";
import {
  missingIssuer,
  noWayToSignOut,
  openToNobody,
  plainIssuer,
  plainRedirect,
  sharesOurHost,
} from "../../../core/apps/warnings.ts";
import { EVENT_FAMILIES } from "../../../core/log/events.ts";
import { searchLog } from "../../../core/log/history.ts";
import { counted } from "../../../text/plain.ts";
import type { WebContext } from "../../context.ts";
import { OIDC_ROUTES } from "../../oidc/discovery.ts";
import { Copyable, Facts, Link, Notice, PostForm, SubmitButton } from "../../ui/components.tsx";
import { type Form, sentence } from "../../ui/form.ts";
import type { JSX } from "../../ui/page.tsx";
import { AppInputs, formOf } from "./inputs.tsx";
import { Action, Card, consolePage, portalOf } from "../shared/frame.tsx";
import { LatestRows } from "../log/table.tsx";

const CHANGES_SHOWN = 5;

interface News {
  /** A client secret that was just made, and is shown this once. */
  secret?: string;
  problem?: string;
  /** The form that was refused. */
  typed?: Form;
  isStale?: boolean;
}

export async function appPage(c: WebContext, name: string, news: News = {}): Promise<Response> {
  const { secret, problem, typed, isStale } = news;
  const { portal, site, settings: { publicUrl } } = c.get("service");
  const app = await getApp(portal, name);
  const [id, version] = [app.name, versionOf(APPS, app)];
  const failing = await countFailingNotices(portal, app);
  const warnings = [
    missingIssuer([app], publicUrl),
    openToNobody(app),
    failing > 0 && `${counted(failing, "logout notice")} could not be delivered yet: the log says why`,
    noWayToSignOut(app),
    plainRedirect(app),
    sharesOurHost(app, site.origin(c)),
    plainIssuer(app, publicUrl),
  ];
  const changes = await searchLog(
    portalOf(c),
    { events: EVENT_FAMILIES.app_changes, topic: id },
    { order: "newest", limit: CHANGES_SHOWN },
  );
  // A refused form is shown again as it was typed. If someone else has changed the application since, the
  // form shows the stored values, and the typed ones appear beside it.
  const shown = typed && !isStale
    ? { form: typed, version: typed.optional("version") ?? version }
    : { form: formOf(app), version };

  return consolePage(
    c,
    {
      title: `Application ${id}`,
      actions: <Link class="button" to="/admin/log" query={{ event: "app_sign_in" }}>Sign-ins to applications</Link>,
      problem,
    },
    <>
      {warnings.map((warning) => warning && <Notice key={warning}>{asSentence(warning, id)}</Notice>)}
      <div class="columns">
        <div class="stack">
          {usesOpenId(app) || secret || app.secretHash
            ? <OpenIdCard app={app} issuer={publicUrl} secret={secret} />
            : <GateOnlyCard app={app} />}
          <LinkCard app={app} baseUrl={site.origin(c) + site.basePath} />
          {typed && isStale && <NotSavedCard typed={typed} />}
        </div>
        <Card title="Details">
          <PostForm to="/admin/apps/edit" hidden={{ id, version: shown.version }}>
            <AppInputs form={shown.form} />
            <SubmitButton kind="primary">Save</SubmitButton>
          </PostForm>
        </Card>
      </div>
      <LatestRows title="Changes" rows={changes} search={{ event: "app_changes" }} />
      <Action to="/admin/apps/remove" id={id} version={version} kind="danger">Remove {id}…</Action>
    </>,
  );
}

/** Turns a warning into a sentence, without capitalising the application's name. */
const asSentence = (warning: string, name: string) =>
  warning.startsWith(`${name} `) ? `${warning}.` : sentence(warning);

const code = (text: string | undefined) => text && <Copyable text={text} />;

function SecretButton({ app }: { app: App }): JSX.Element {
  return (
    <Action to="/admin/apps/secret" id={app.name} version={versionOf(APPS, app)}>
      {app.secretHash ? "Replace the secret…" : "Make a secret"}
    </Action>
  );
}

function OpenIdCard({ app, issuer, secret }: { app: App; issuer?: string; secret?: string }): JSX.Element {
  const url = (route: string) => code(issuer && issuer + route);
  return (
    <Card title="Settings to paste into it">
      <Notice tone="good">{secret && "Copy the client secret now. It is shown only this once."}</Notice>
      <Facts
        facts={{
          "Issuer": url("") ?? "None, until the server has a --public-url",
          "Discovery": url(OIDC_ROUTES.discovery),
          "Client ID": code(app.name),
          "Client secret": code(secret) ?? (app.secretHash ? "Shown once, when it was made" : "None: it must use PKCE"),
          "Scopes": code("openid profile email"),
          "User name claim": code("preferred_username"),
          "Groups claim": code("groups"),
        }}
      />
      {issuer && (
        <details>
          <summary>For an application without discovery</summary>
          <Facts
            facts={{
              "Authorization": url(OIDC_ROUTES.authorization),
              "Token": url(OIDC_ROUTES.token),
              "UserInfo": url(OIDC_ROUTES.userInfo),
              "Keys (JWKS)": url(OIDC_ROUTES.keys),
              "Sign-out": url(OIDC_ROUTES.logout),
            }}
          />
        </details>
      )}
      <SecretButton app={app} />
    </Card>
  );
}

function GateOnlyCard({ app }: { app: App }): JSX.Element {
  return (
    <Card title="OpenID Connect">
      <p>To use it, give the application's redirect URI and make a secret.</p>
      <SecretButton app={app} />
    </Card>
  );
}

function LinkCard({ app, baseUrl }: { app: App; baseUrl: string }): JSX.Element {
  const link = `${baseUrl}/login?user=USER&key=KEY&app=${app.name}`;
  return (
    <Card title="Links and the gate">
      <Facts
        facts={{
          "Sign-in link": app.url ? code(link) : "Give it a URL, and a link can lead there.",
          "A proxy asks": code(`${baseUrl}/auth/verify/${app.name}`),
        }}
      />
    </Card>
  );
}

function NotSavedCard({ typed }: { typed: Form }): JSX.Element {
  const fields = typed.texts().filter(([name]) => !["id", "version", "confirmed"].includes(name));
  return (
    <Card title="What you typed, which was not saved">
      <Facts facts={Object.fromEntries(fields)} />
    </Card>
  );
}
