// Parts of the pages that portal users see. Their words come from the catalogue of the page's language.
import type { PropsWithChildren } from "hono/jsx";
import { PASSWORD_LENGTH } from "../../core/accounts/password_rules.ts";
import { TIME_FORMAT } from "../../text/languages/mod.ts";
import { utcTime } from "../../text/time.ts";
import { Field, Script, ShortReference } from "./components.tsx";
import { type JSX, useTexts } from "./page.tsx";

export function Reference({ id }: { id: string | undefined }): JSX.Element | null {
  return id
    ? (
      <small>
        {useTexts().reference} <ShortReference responseId={id} />
      </small>
    )
    : null;
}

/** The exact cause, in English, folded away for whoever runs the portal. */
export function ForAdministrator({ children }: PropsWithChildren): JSX.Element {
  return (
    <details>
      <summary>{useTexts().forAdministrator}</summary>
      <div class="stack" lang="en">{children}</div>
    </details>
  );
}

/** Shows a time in the reader's own time zone. Without scripts it shows the server's time, and names that zone. */
export function ReadersTime({ ms }: { ms: number }): JSX.Element {
  return (
    <>
      <time datetime={utcTime(ms)} data-format={JSON.stringify(TIME_FORMAT)}>{useTexts().time(ms)}</time>
      <Script name="time" />
    </>
  );
}

export function CurrentPasswordField({ label, name }: { label: string; name: string }): JSX.Element {
  return <Field label={label} name={name} type="password" autocomplete="current-password" required />;
}

/** The fields that `repeatedPassword` reads. */
export function NewPasswordFields(): JSX.Element {
  const t = useTexts();
  const shared = { type: "password", autocomplete: "new-password", required: true } as const;
  const hint = t.atLeast(t.count(PASSWORD_LENGTH.min, t.characters));
  return (
    <>
      <Field label={t.newPassword} name="new_password" hint={hint} {...shared} />
      <Field label={t.repeatPassword} name="repeat" {...shared} />
    </>
  );
}
