import { HTTPException } from "hono/http-exception";
import type { ContentfulStatusCode } from "hono/utils/http-status";
import { AccessLost, InputError, OutcomeUnknown, StoreUnavailable } from "../../core/errors.ts";
import type { WebContext } from "../context.ts";
import { Link } from "./components.tsx";
import { ForAdministrator } from "./customer.tsx";
import { sentence } from "./form.ts";
import { isCustomersPage, textsOf } from "./language.ts";
import { cardPage } from "./page.tsx";

/** `cause` is in English. The operator's pages show it, and a customer's page folds it away below plainer words. */
export async function errorPage(c: WebContext, status: ContentfulStatusCode, cause?: string): Promise<Response> {
  const t = await textsOf(c);
  const [title, plainWords] = status === 404
    ? [t.notFound, t.notFoundWhy]
    : status < 500
    ? [t.refused, t.refusedWhy]
    : [status === 503 ? t.unavailable : t.failed, t.tryAgainSoon];
  const isFolded = isCustomersPage(c);
  return await cardPage(
    c,
    { title, status },
    <>
      <p>{isFolded ? plainWords : cause ?? plainWords}</p>
      <Link class="button primary" to="/">{t.startPage}</Link>
      {isFolded && cause && <ForAdministrator>{cause}</ForAdministrator>}
    </>,
  );
}

/** The one handler for whatever a page throws. Only a message meant for people is shown. */
export function handleError(error: Error, c: WebContext): Response | Promise<Response> {
  if (error instanceof HTTPException) {
    return error.res ? error.getResponse() : errorPage(c, error.status, error.message);
  }
  if (error instanceof InputError) return errorPage(c, 400, sentence(error.message));
  if (error instanceof AccessLost) return errorPage(c, 403, "Your access ended meanwhile, so nothing was done.");

  c.get("service").report(error);
  if (!(error instanceof StoreUnavailable)) return errorPage(c, 500, "The server's error output has the cause.");
  const cause = error instanceof OutcomeUnknown
    ? "The server's storage failed, and the outcome is unknown: this may or may not have been done. Check, and try again."
    : "The server cannot store anything just now, so nothing was done. Try again shortly.";
  return errorPage(c, 503, cause);
}
