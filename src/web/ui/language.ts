// Chooses the language of a page.
import { parseAccept } from "hono/utils/accept";
import { traceOfSession } from "../../core/sessions/trace.ts";
import { supportedLanguage, type Texts, textsIn } from "../../text/languages/mod.ts";
import { sessionToken, type WebContext } from "../context.ts";

const ENGLISH_ONLY = /^\/(admin|setup|soap)(\/|$)/;

/** Whether this request is for a page that portal users see, as opposed to the operator's own. */
export const isCustomersPage = (c: WebContext): boolean => !ENGLISH_ONLY.test(c.req.path);

export async function textsOf(c: WebContext): Promise<Texts> {
  const texts = c.get("texts") ?? textsIn(isCustomersPage(c) ? await languageOf(c) : "en");
  c.set("texts", texts);
  return texts;
}

async function languageOf(c: WebContext): Promise<string> {
  const { portal, settings } = c.get("service");
  const link = c.get("link") ?? c.req.query();
  // A key is for a new session, which may be another person's, so the earlier session's language does not count.
  const token = link.key ? undefined : sessionToken(c);
  // An error page must still be shown if it is the store that has failed.
  const session = await traceOfSession(portal, { token }).catch(() => undefined);
  const accepted = parseAccept(c.req.header("accept-language") ?? "").filter(({ q }) => q > 0).map(({ type }) => type);
  const wishes = [link.lang, session?.language, ...uiLocalesOf(c, link.next), ...accepted];
  return wishes.map(supportedLanguage).find(Boolean) ?? settings.language;
}

/**
 * Reads an application's `ui_locales` from this request, or from the authorization request that `next`
 * leads back to.
 */
function uiLocalesOf(c: WebContext, next = ""): string[] {
  const inNext = URL.parse(next, c.req.url)?.searchParams.get("ui_locales");
  return (c.req.query("ui_locales") ?? inNext ?? "").split(" ");
}
