// Decides whether the person in this browser may enter an application, and makes the code that says so.
import { MINUTE_MS } from "../../../text/time.ts";
import { type Change, change, logEntry } from "../../log/write.ts";
import type { Portal } from "../../portal.ts";
import { hashToken, randomToken } from "../../random.ts";
import { holderOf, type Visitor } from "../../sessions/sessions.ts";
import { accessDenied, auditFields } from "../access.ts";
import { handoverRefusal, namesInDoubt, recordOpening } from "../handover.ts";
import { type AuthorizationRequest, readAuthorizationRequest, type ReplyAddress } from "./authorization_request.ts";
import { logRefusal, OidcRefusal } from "./errors.ts";
import type { Parameters } from "./parameters.ts";

/** An application that loops must not fill the disk. Beyond this many in one session, the oldest are dropped. */
const GRANTS_KEPT = 100;

/**
 * Applications treat a token as expired a little early, express-openid-connect by 30 seconds, and then ask for a new
 * one. If the new one has as little time left, they show an error or redirect in a loop.
 */
const LEAST_TIME_LEFT_MS = 35_000;

export interface Requester {
  issuer: string;
  address: string;
  visitor: Visitor | undefined;
}

export type Authorization =
  | { outcome: "granted"; code: string }
  | { outcome: "refused"; refusal: OidcRefusal }
  | { outcome: "sign in first" }
  | { outcome: "handover first" };

export async function authorize(
  portal: Portal,
  { issuer, address, visitor }: Requester,
  replyTo: ReplyAddress,
  parameters: Parameters,
): Promise<Authorization> {
  const about = { app: replyTo.app.name, ...auditFields(visitor?.session) };
  const refuse = async (refusal: OidcRefusal): Promise<Authorization> => {
    await logRefusal(portal, address, refusal, about);
    return { outcome: "refused", refusal };
  };
  const request = await readAuthorizationRequest(portal, issuer, replyTo.app, parameters);
  if (request instanceof OidcRefusal) return await refuse(request);

  const isBackFromSignIn = visitor !== undefined && signedInForThis(visitor, request, portal.now());
  const problem = visitor
    ? whyUnfit(visitor, request, portal.now()) ??
      (isBackFromSignIn ? undefined : await whyTooOld(portal, visitor, replyTo.app.name, request))
    : "nobody is signed in";
  if (problem || !visitor) {
    const refusal = new OidcRefusal("login_required", "the user must sign in", problem);
    // Someone who has just been asked is not asked again, which could go on for ever.
    if (request.isSilent || isBackFromSignIn) return await refuse(refusal);
    if (visitor) await logRefusal(portal, address, refusal, about);
    return { outcome: "sign in first" };
  }

  const actor = { caller: null, address };
  const result = await change(portal, actor, (change) => grant(portal, change, visitor, replyTo, request));
  if (typeof result === "string") return { outcome: "granted", code: result };
  const refused = await refuse(result);
  return result.error === "interaction_required" && !request.isSilent ? { outcome: "handover first" } : refused;
}

/** Whether the session is a fresh one, from the sign-in page that this very request led to. */
function signedInForThis({ session }: Visitor, { askedAtMs }: AuthorizationRequest, nowMs: number): boolean {
  return askedAtMs !== undefined && session.startedAtMs > askedAtMs && nowMs - session.startedAtMs < MINUTE_MS;
}

function whyUnfit({ session, account }: Visitor, { subject }: AuthorizationRequest, nowMs: number): string | undefined {
  if (subject !== undefined && subject !== account.subject) return "its id_token_hint names another user";
  return session.endsAtMs - nowMs < LEAST_TIME_LEFT_MS ? "the session is about to end" : undefined;
}

async function whyTooOld(
  { store, now }: Portal,
  { session }: Visitor,
  app: string,
  { wantsNewSignIn, maxAgeMs }: AuthorizationRequest,
): Promise<string | undefined> {
  const ageMs = now() - session.startedAtMs;
  // Some applications always send prompt=login. Someone who has only just used their key must not need another.
  const hasJustArrived = async () => ageMs < MINUTE_MS && await store.read.grants.count(session.sessionId, app) === 0;
  if (maxAgeMs === 0 || (wantsNewSignIn && !await hasJustArrived())) {
    return "it asks for a new sign-in, with prompt=login or max_age=0";
  }
  return ageMs > maxAgeMs ? `the session is older than its max_age of ${maxAgeMs / 1000} s` : undefined;
}

/**
 * Makes an authorization code. It reads the session and the user's access again, as they may have changed
 * meanwhile.
 */
async function grant(
  portal: Portal,
  change: Change,
  { session: { sessionId } }: Visitor,
  { app, redirectUri }: ReplyAddress,
  { scope, nonce, challenge }: AuthorizationRequest,
): Promise<string | OidcRefusal> {
  const { tx, actor, nowMs, newStamp } = change;
  const holder = await holderOf(tx, await tx.sessions.withId(sessionId), nowMs);
  if (!holder) return new OidcRefusal("login_required", "the user must sign in", "the session has just ended");
  const { session, account: { group } } = holder;
  // This comes before the check of access, since an application that is refused may fall back on its own cookie.
  if ((await namesInDoubt(tx, holder)).includes(app.name)) {
    return new OidcRefusal(
      "interaction_required",
      "someone else used this browser before",
      handoverRefusal([app.name]),
    );
  }
  if (!await tx.apps.allows(app.name, group)) {
    return new OidcRefusal("access_denied", "the user may not open this application", accessDenied(app, group));
  }

  const isLooping = await tx.grants.count(sessionId, app.name) >= GRANTS_KEPT;
  if (isLooping) await tx.grants.keepLatest(sessionId, app.name, GRANTS_KEPT - 1);
  const code = randomToken();
  const sessionAgeMs = nowMs - session.startedAtMs;
  await tx.grants.add({
    codeHash: hashToken(code),
    sessionId,
    app: app.name,
    redirectUri,
    scope,
    nonce,
    challenge,
    sessionAgeMs,
  });
  await recordOpening(change, holder, app.name, "code");

  const detail = `${app.name}, in session ${sessionId}`;
  const row = logEntry(newStamp(), actor, "app_sign_in", { ...auditFields(session), detail });
  await (isLooping ? tx.log.appendAnonymous(row, portal.anonymousLogRows) : tx.log.append(row));
  return code;
}
