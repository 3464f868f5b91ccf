// An application's fields in a form: how they are shown, and how they are read back.
import type { App } from "../../../core/apps/apps.ts";
import type { AppFields } from "../../../core/apps/fields.ts";
import { InputError } from "../../../core/errors.ts";
import { Field, Select, TextArea } from "../../ui/components.tsx";
import { Form } from "../../ui/form.ts";
import type { JSX } from "../../ui/page.tsx";

const ACCESS: [string, string][] = [["groups", "The groups below"], ["everyone", "Everyone"]];
const OWN_SESSION: [string, string][] = [["yes", "It keeps one"], ["no", "None: it asks us on every request"]];
const ALGORITHMS: [string, string][] = [["RS256", "RS256, which every application knows"], [
  "ES256",
  "ES256, which is faster",
]];
const METHODS: [string, string][] = [["get", "GET"], ["post", "POST"]];

/** The form that would save this application as it is. */
export function formOf(app: App): Form {
  return new Form(
    new URLSearchParams({
      title: app.title,
      url: app.url ?? "",
      access: app.everyone ? "everyone" : "groups",
      groups: app.groups.join("\n"),
      redirect_uris: app.redirectUris.join("\n"),
      post_logout_uris: app.postLogoutUris.join("\n"),
      logout_uri: app.logoutUri ?? "",
      keeps_session: app.keepsSession ? "yes" : "no",
      sign_out_url: app.signOutUrl ?? "",
      sign_out_method: app.signOutMethod,
      signing_alg: app.signingAlg,
    }),
  );
}

export function appFieldsOf(form: Form): AppFields {
  const [isForEveryone, groups] = [form.text("access") === "everyone", form.lines("groups")];
  if (isForEveryone && groups.length > 0) {
    throw new InputError("it cannot be open to everyone and only to some groups: clear the groups, or choose them");
  }
  return {
    title: form.text("title"),
    url: form.text("url"),
    access: isForEveryone ? "everyone" : { groups },
    redirectUris: form.lines("redirect_uris"),
    postLogoutUris: form.lines("post_logout_uris"),
    logoutUri: form.text("logout_uri"),
    // Scripts that were written before these fields existed leave them out, and must not clear them.
    keepsSession: form.has("keeps_session") ? form.text("keeps_session") !== "no" : undefined,
    signOutUrl: form.optional("sign_out_url"),
    signOutMethod: form.optional("sign_out_method"),
    signingAlg: form.optional("signing_alg"),
  };
}

export function AppInputs({ form }: { form: Form }): JSX.Element {
  const input = (name: string) => ({ name, value: form.text(name) });
  return (
    <>
      <Field label="Title" {...input("title")} hint="The name that users see." />
      <Field label="URL" {...input("url")} inputmode="url" hint="The address that starts its own sign-in." />
      <Select label="Open to" {...input("access")} options={ACCESS} />
      <TextArea label="Groups" {...input("groups")} rows={3} hint="One name a line. With none, it is open to nobody." />
      <TextArea
        label="Redirect URIs"
        {...input("redirect_uris")}
        rows={2}
        hint="For OpenID Connect: one a line, exactly as the application sends it. Leave empty for the gate alone."
      />
      <TextArea
        label="Post-logout URIs"
        {...input("post_logout_uris")}
        rows={2}
        hint="Where a sign-out may lead back to."
      />
      <Field
        label="Logout URI"
        {...input("logout_uri")}
        inputmode="url"
        hint="Its back-channel logout address, where it is told that a session has ended."
      />
      <Select label="Its own session" {...input("keeps_session")} options={OWN_SESSION} />
      <Field
        label="Sign-out URL"
        {...input("sign_out_url")}
        inputmode="url"
        hint="Where a browser signs out of it, before the next person uses that browser."
      />
      <Select label="Sign-out method" {...input("sign_out_method")} options={METHODS} />
      <Select label="Tokens are signed with" {...input("signing_alg")} options={ALGORITHMS} />
    </>
  );
}
