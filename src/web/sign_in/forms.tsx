// The forms that sign someone in: by password, by a typed key, and by the code of a second factor.
import { Field, PostForm, Script, SubmitButton } from "../ui/components.tsx";
import { CurrentPasswordField } from "../ui/customer.tsx";
import { type JSX, useTexts } from "../ui/page.tsx";
import { destinationFields, type SignInFields } from "./link.ts";

export const CODE_ROUTE = "/login/code";

/** The hidden fields that link.browser.js fills in. */
export const SCRIPT_FIELDS = { link: "", unattended: "", cookieless: "" };

function UserField({ id, user }: { id: string; user?: string }): JSX.Element {
  const label = useTexts().userId;
  return (
    <Field
      label={label}
      name="user"
      id={id}
      value={user}
      autocomplete="username"
      autocapitalize="characters"
      required
    />
  );
}

export function CodeField(
  props: { label: string; name?: string; inputmode?: "numeric"; autofocus?: true },
): JSX.Element {
  return (
    <Field
      name="code"
      autocomplete="one-time-code"
      autocapitalize="characters"
      spellcheck={false}
      required
      {...props}
    />
  );
}

export function PasswordForm({ fields, kind }: { fields: SignInFields; kind?: "primary" }): JSX.Element {
  const t = useTexts();
  return (
    <PostForm to="/login" hidden={destinationFields(fields)}>
      <UserField id="user" user={fields.user} />
      <CurrentPasswordField label={t.password} name="password" />
      <SubmitButton kind={kind}>{t.signIn}</SubmitButton>
    </PostForm>
  );
}

/**
 * The form for a typed key. Every page at `/login` needs it, since its script handles links with the key
 * after a `#`.
 */
export function KeyForm({ fields }: { fields: SignInFields }): JSX.Element {
  const t = useTexts();
  return (
    <details>
      <summary>{t.typeKey}</summary>
      <PostForm to="/login" id="key-form" hidden={{ ...destinationFields(fields), ...SCRIPT_FIELDS }}>
        <UserField id="key-user" user={fields.user} />
        <CodeField label={t.key} name="key" />
        <SubmitButton>{t.useKey}</SubmitButton>
      </PostForm>
      <Script name="link" />
    </details>
  );
}

/** Offers the password form and the key form, folded away, on a page that is about something else. */
export function OtherWaysIn({ fields }: { fields: SignInFields }): JSX.Element {
  return (
    <div class="aside">
      <details>
        <summary>{useTexts().usePassword}</summary>
        <PasswordForm fields={fields} />
      </details>
      <KeyForm fields={fields} />
    </div>
  );
}
