// The pages that someone sees while signing in.
import type { Child } from "hono/jsx";
import { canonical } from "../../core/names.ts";
import type { Visitor } from "../../core/sessions/sessions.ts";
import type { WebContext } from "../context.ts";
import { Link, Notice, PostForm, Script, SubmitButton } from "../ui/components.tsx";
import { Reference } from "../ui/customer.tsx";
import { textsOf } from "../ui/language.ts";
import { cardPage, type PageOptions } from "../ui/page.tsx";
import { CODE_ROUTE, CodeField, KeyForm, PasswordForm, SCRIPT_FIELDS } from "./forms.tsx";
import { destinationFields, type SignInFields } from "./link.ts";
import type { Problem } from "./refusals.tsx";

interface FormPageOptions extends Partial<PageOptions> {
  /** Content that is shown above the form. */
  lead?: Child;
  responseId?: string;
}

/** Shows the sign-in form for people who have a password. */
export async function formPage(c: WebContext, fields: SignInFields, options: FormPageOptions = {}): Promise<Response> {
  const { title = (await textsOf(c)).signIn, status, lead, responseId } = options;
  return await cardPage(
    c,
    { title, status },
    <>
      {lead}
      <PasswordForm fields={fields} kind="primary" />
      <div class="aside">
        <KeyForm fields={fields} />
      </div>
      <Reference id={responseId} />
    </>,
  );
}

/** Asks for the second factor. `ticket` says that the password was right. */
export async function codePage(
  c: WebContext,
  fields: SignInFields,
  ticket: string,
  problem?: Problem & { responseId: string },
): Promise<Response> {
  const t = await textsOf(c);
  return await cardPage(
    c,
    { title: t.enterCode, status: problem?.status },
    <PostForm to={CODE_ROUTE} hidden={{ ticket, ...destinationFields(fields) }}>
      <Notice tone="bad">{problem?.text}</Notice>
      <p>{t.enterCodeHow}</p>
      <CodeField label={t.code} autofocus />
      <SubmitButton kind="primary">{t.signIn}</SubmitButton>
      <Reference id={problem?.responseId} />
    </PostForm>,
  );
}

/** Holds a key and one button. If `cameBy` says how the key came, the script posts it without waiting for a click. */
export async function linkPage(c: WebContext, fields: SignInFields, cameBy?: "link" | "form"): Promise<Response> {
  const t = await textsOf(c);
  const { user, key } = fields;
  const hidden = { user, key, ...destinationFields(fields), ...SCRIPT_FIELDS };
  return await cardPage(
    c,
    { title: t.continueToPortal },
    <>
      <p>{t.linkSignsIn(canonical(user ?? ""))}</p>
      <PostForm to="/login" id="key-form" data-from-link={cameBy} hidden={hidden}>
        <SubmitButton kind="primary">{t.continue}</SubmitButton>
      </PostForm>
      <Script name="link" />
    </>,
  );
}

/**
 * The page for someone who is signed in already. Its script goes on to `url`, unless the link has a key
 * after its `#`.
 */
export async function onwardPage(
  c: WebContext,
  fields: SignInFields,
  { account }: Visitor,
  url: string,
): Promise<Response> {
  const t = await textsOf(c);
  return await cardPage(
    c,
    { title: t.signedInAs(account.name || account.userId) },
    <>
      <a id="onward" class="button primary" href={url}>{t.continue}</a>
      <div class="aside">
        <Link to="/login" query={{ ...destinationFields(fields), prompt: "login" }}>{t.someoneElse}</Link>
        <KeyForm fields={fields} />
      </div>
    </>,
  );
}
