import { auditFields } from "../../core/apps/access.ts";
import { logRefusal } from "../../core/apps/oidc/errors.ts";
import { LOGOUT_PARAMETERS, readLogoutRequest } from "../../core/apps/oidc/logout_request.ts";
import type { Refusal } from "../../core/codes.ts";
import { holderOfSession, signOut, type Visitor } from "../../core/sessions/sessions.ts";
import { addressOf, sessionToken, visitorOf, type WebContext } from "../context.ts";
import { endPage } from "../sign_in/end_page.tsx";
import { sessionBeingLeft, signOutBrowser, toSignedOutPage } from "../sign_in/sign_out.ts";
import { Link, Notice, PostForm, SubmitButton } from "../ui/components.tsx";
import { ForAdministrator } from "../ui/customer.tsx";
import { textsOf } from "../ui/language.ts";
import { cardPage, type JSX } from "../ui/page.tsx";
import { refuseCrossSite } from "../ui/security.ts";
import { OIDC_ROUTES } from "./discovery.ts";
import { asLink, echoed, parametersOf, withQuery } from "./navigation.ts";

/** An application sends the browser here to end our session too. */
export async function answerLogout(c: WebContext, issuer: string): Promise<Response> {
  const { portal, backChannel } = c.get("service");
  const [parameters, visitor] = [await parametersOf(c), await visitorOf(c)];
  const isPost = c.req.method === "POST";
  const isConfirmed = isPost && parameters.get("confirmed") !== undefined;
  if (isConfirmed) await refuseCrossSite(c);
  else if (isPost && !sessionToken(c)) return c.redirect(asLink(c, parameters.pairs), 303);

  const { sessionId, returnTo, problem } = await readLogoutRequest(portal, issuer, parameters);
  if (problem && !isConfirmed) {
    await logRefusal(portal, addressOf(c), problem, auditFields(visitor?.session), "app_sign_out");
  }
  // A browser that was restarted has lost our cookie, while its session is still open in other applications.
  const leaving = visitor ?? (sessionId === undefined ? undefined : await holderOfSession(portal, sessionId));
  // Anyone could hold an ID token or send a browser here, so we ask unless the token is for this browser's session
  // (RP-Initiated Logout §2 and §6).
  const isOwnSession = visitor !== undefined && visitor.session.sessionId === sessionId;
  if (leaving && !isOwnSession && !isConfirmed) {
    const names = problem ? (sessionId ? ["id_token_hint"] : []) : LOGOUT_PARAMETERS;
    const carried = parameters.pairs.filter(([name]) => names.includes(name));
    return await confirmationPage(c, visitor, carried, problem);
  }

  if (visitor) await signOutBrowser(c, visitor);
  else if (leaving) {
    // We do not clear the cookie. The browser may have withheld it from a frame, and it may belong to another session.
    await signOut(portal, leaving, addressOf(c));
    await backChannel.tellOf(leaving.session.sessionId);
  }
  if (returnTo) return c.redirect(withQuery(returnTo, echoed(parameters.get("state"))), 303);
  if (!problem) return await toSignedOutPage(c, leaving);
  const t = await textsOf(c);
  const caller = (await sessionBeingLeft(c, leaving))?.caller;
  const ending = { title: t.signedOut, status: 400, why: t.cannotReturn, caller } as const;
  return await endPage(c, {}, { ...ending, extra: <Cause problem={problem} /> });
}

function Cause({ problem }: { problem: Refusal }): JSX.Element {
  return <ForAdministrator>The request was refused, because {problem.cause}.</ForAdministrator>;
}

async function confirmationPage(
  c: WebContext,
  visitor: Visitor | undefined,
  carried: [string, string][],
  problem?: Refusal,
): Promise<Response> {
  const t = await textsOf(c);
  return await cardPage(
    c,
    { title: t.signOutQuestion, status: problem ? 400 : 200 },
    <>
      <Notice tone="bad">{problem && t.cannotReturn}</Notice>
      <p>{visitor && `${t.signedInAs(visitor.account.userId)}. `}{t.signOutWhy}</p>
      <PostForm to={OIDC_ROUTES.logout} hidden={{ ...Object.fromEntries(carried), confirmed: "1" }}>
        <SubmitButton kind="primary">{t.signOut}</SubmitButton>
      </PostForm>
      <Link to="/">{t.staySignedIn}</Link>
      {problem && <Cause problem={problem} />}
    </>,
  );
}
