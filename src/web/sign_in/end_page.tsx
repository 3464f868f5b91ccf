// The page for a link or a session that no longer works. It says why, and leads to the back office for a new link.
import type { Child } from "hono/jsx";
import { appNamed, isAtAppOrigin } from "../../core/apps/apps.ts";
import { returnUrlOf } from "../../core/sessions/trace.ts";
import type { WebContext } from "../context.ts";
import { withQuery } from "../oidc/navigation.ts";
import { Reference } from "../ui/customer.tsx";
import { textsOf } from "../ui/language.ts";
import { cardPage, type PageOptions } from "../ui/page.tsx";
import { OtherWaysIn } from "./forms.tsx";
import type { SignInFields } from "./link.ts";

export interface Ending extends PageOptions {
  /** One sentence on what happened. */
  why: string;
  /** Who issued the key or the session that has ended. Its return URL wins over the server's. */
  caller?: string | null;
  responseId?: string;
  /** Further content, which is shown below the main step. */
  extra?: Child;
}

export async function endPage(c: WebContext, fields: SignInFields, ending: Ending): Promise<Response> {
  const t = await textsOf(c);
  const wayBack = await wayBackOf(c, fields, ending.caller);
  return await cardPage(
    c,
    ending,
    <>
      <p>{ending.why}</p>
      {wayBack ? <a class="button primary" href={wayBack}>{t.newLink}</a> : <p class="notice">{t.goBackForLink}</p>}
      {ending.extra}
      <OtherWaysIn fields={fields} />
      <Reference id={ending.responseId} />
    </>,
  );
}

/**
 * Builds the return URL, with the page or application that the person wanted. It omits any that we would
 * not redirect to.
 */
async function wayBackOf(c: WebContext, fields: SignInFields, caller: Ending["caller"]): Promise<string | undefined> {
  const { portal, site, settings } = c.get("service");
  const returnUrl = await returnUrlOf(portal, caller) ?? settings.returnUrl;
  if (!returnUrl) return undefined;
  const next = fields.next && site.allowedTarget(c, fields.next, await isAtAppOrigin(portal, fields.next));
  const app = fields.app && (await appNamed(portal, fields.app))?.name;
  return returnUrl.replace(
    /^[^#]*/,
    (beforeFragment) => withQuery(beforeFragment, { ...next && { next }, ...app && { app } }),
  );
}
