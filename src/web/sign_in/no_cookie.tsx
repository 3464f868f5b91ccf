// The pages for a browser that would not keep the session cookie. On each of them the key is still unused.
import { logNoCookie } from "../../core/sessions/sign_in.ts";
import { addressOf, type WebContext } from "../context.ts";
import { HiddenFields, PostForm, SubmitButton } from "../ui/components.tsx";
import { Reference } from "../ui/customer.tsx";
import { textsOf } from "../ui/language.ts";
import { cardPage } from "../ui/page.tsx";
import { endPage } from "./end_page.tsx";
import { destinationFields, type SignInFields } from "./link.ts";

const logged = (c: WebContext, { user = "" }: SignInFields, cause: string) =>
  logNoCookie(c.get("service").portal, user, addressOf(c), cause);

export async function newWindowPage(c: WebContext, fields: SignInFields): Promise<Response> {
  const cause = "the page is in another site's frame, or cookies are off; the key is unused";
  const [responseId, t] = [await logged(c, fields, cause), await textsOf(c)];
  return await cardPage(
    c,
    { title: t.newWindow },
    <>
      <p>{t.newWindowWhy}</p>
      <PostForm to="/login" target="_blank" hidden={fields}>
        <SubmitButton kind="primary">{t.openNewWindow}</SubmitButton>
      </PostForm>
      <Reference id={responseId} />
    </>,
  );
}

export async function plainHttpPage(c: WebContext, fields: SignInFields): Promise<Response> {
  const { site } = c.get("service");
  const cause = `the browser is on plain HTTP, and --public-url is ${site.origin(c)}`;
  const [responseId, t] = [await logged(c, fields, cause), await textsOf(c)];
  return await cardPage(
    c,
    { title: t.needsHttps, status: 400 },
    <>
      <p>{t.needsHttpsWhy(site.origin(c))}</p>
      {fields.key
        ? (
          <form method="post" action={site.origin(c) + site.href("/login")}>
            <HiddenFields values={fields} />
            <SubmitButton kind="primary">{t.useHttps}</SubmitButton>
          </form>
        )
        : (
          <a class="button primary" href={site.origin(c) + site.href("/login", destinationFields(fields))}>
            {t.useHttps}
          </a>
        )}
      <Reference id={responseId} />
    </>,
  );
}

export async function cookieNotKeptPage(c: WebContext): Promise<Response> {
  const cause = "a key was posted from another site, and its cookie did not come back";
  const [responseId, t] = [await logged(c, {}, cause), await textsOf(c)];
  const { site } = c.get("service");
  const extra = site.isSecure(c) && <p>{t.needsHttpsWhy(site.origin(c))}</p>;
  const ending = { title: t.noCookie, status: 400, why: t.noCookieWhy, responseId, extra } as const;
  return await endPage(c, destinationFields(c.req.query()), ending);
}
