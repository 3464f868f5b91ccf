// An application trades a code for tokens (Core §3.1.3).
import { hash } from "node:crypto";
import type { JWTPayload } from "jose";
import type { Grant } from "../../../store/tables/grants.ts";
import type { Tables } from "../../../store/tables/mod.ts";
import { type Change, change } from "../../log/write.ts";
import type { Portal } from "../../portal.ts";
import { hashToken, randomToken } from "../../random.ts";
import type { Visitor } from "../../sessions/sessions.ts";
import type { App } from "../apps.ts";
import { recordOpening } from "../handover.ts";
import { isRegisteredRedirect } from "./authorization_request.ts";
import { authenticateClient, type ClientCredentials, credentialsOf } from "./clients.ts";
import { OidcRefusal } from "./errors.ts";
import { holderOfGrant, logGrantRefusal } from "./grant_holder.ts";
import type { Parameters } from "./parameters.ts";
import { signingKey } from "./signing_keys.ts";
import { type Provider, signIdToken, unixTime, userClaims } from "./tokens.ts";

const CODE_LASTS_MS = 60_000;

export interface TokenRequest {
  provider: Provider;
  address: string;
  /** From the Authorization header. */
  basic: ClientCredentials | undefined;
  body: Parameters;
}

export interface Tokens {
  idToken: string;
  accessToken: string;
  secondsLeft: number;
  scope: string;
}

export async function exchangeCode(portal: Portal, request: TokenRequest): Promise<Tokens | OidcRefusal> {
  const result = await exchange(portal, request);
  if (result instanceof OidcRefusal) {
    const grant = await portal.store.read.grants.withCode(hashToken(request.body.get("code") ?? ""));
    await logGrantRefusal(portal, request.address, result, grant);
  }
  return result;
}

async function exchange(
  portal: Portal,
  { provider, address, basic, body }: TokenRequest,
): Promise<Tokens | OidcRefusal> {
  const repeat = body.refuseRepeats(
    "grant_type",
    "code",
    "redirect_uri",
    "code_verifier",
    "client_id",
    "client_secret",
  );
  const credentials = repeat ?? credentialsOf(basic, body);
  if (credentials instanceof OidcRefusal) return credentials;
  const app = await authenticateClient(portal, credentials, address);
  if (app instanceof OidcRefusal) return app;

  if ((body.get("grant_type") ?? "authorization_code") !== "authorization_code") {
    return new OidcRefusal("unsupported_grant_type", "grant_type must be authorization_code");
  }
  const missing = ["grant_type", "code", "redirect_uri"].find((name) => body.get(name) === undefined);
  if (missing) return new OidcRefusal("invalid_request", `${missing} is missing`);

  const key = await signingKey(portal, app.signingAlg);
  const accessToken = randomToken();
  const redeemed = await change(portal, { caller: null, address }, (change) => {
    return redeem(change, { provider, clientId: credentials.clientId, app, body, accessToken });
  });
  if (redeemed instanceof OidcRefusal) return redeemed;
  const { claims, scope } = redeemed;
  return { idToken: await signIdToken(key, claims), accessToken, secondsLeft: claims.exp - claims.iat, scope };
}

interface Redemption {
  provider: Provider;
  clientId: string;
  app: App;
  body: Parameters;
  accessToken: string;
}

interface Redeemed {
  /** The claims of the ID token. */
  claims: JWTPayload & { iat: number; exp: number };
  scope: string;
}

const invalidGrant = (description: string, reason?: string) => new OidcRefusal("invalid_grant", description, reason);

/** Spends the code. It is one transaction, so of two simultaneous uses only one succeeds. */
async function redeem(change: Change, redemption: Redemption): Promise<Redeemed | OidcRefusal> {
  const { tx, nowMs } = change;
  const { app, body, accessToken } = redemption;
  const grant = await tx.grants.withCode(hashToken(body.get("code") ?? ""));
  if (!grant) {
    return invalidGrant("the code is not valid", `${app.name} sent an unknown code, or one whose session ended`);
  }
  if (grant.used) {
    // Two parties have this code, and the first may have stolen it, so its access token ends (RFC 6749 §4.1.2).
    await tx.grants.use(grant.codeHash, null);
    return invalidGrant("the code was used before", "the code was used before, so its access token is now ended");
  }
  if (grant.app !== app.name) return invalidGrant("the code is not valid", `its code was sent by ${app.name}`);

  // From here on, the code is spent even if it is refused.
  const holder = await checkUnusedCode(tx, grant, redemption, nowMs);
  if (holder instanceof OidcRefusal) {
    await tx.grants.use(grant.codeHash, null);
    return holder;
  }
  await tx.grants.use(grant.codeHash, hashToken(accessToken));
  await beginClientSession(change, holder, redemption);
  return { claims: await idTokenClaims(change, holder, grant, redemption), scope: grant.scope };
}

/** Resolves to the person whom the code signs in, or to the reason why it must not. */
async function checkUnusedCode(
  tx: Tables,
  grant: Grant,
  { app, body }: Redemption,
  nowMs: number,
): Promise<Visitor | OidcRefusal> {
  const mismatch = refuseMismatch(grant, app, body);
  if (mismatch) return mismatch;
  const holder = await holderOfGrant(tx, grant, "invalid_grant", nowMs);
  if (holder instanceof OidcRefusal) return holder;
  const madeAtMs = holder.session.startedAtMs + grant.sessionAgeMs;
  return nowMs - madeAtMs < CODE_LASTS_MS ? holder : invalidGrant("the code is more than 60 seconds old");
}

async function beginClientSession(
  change: Change,
  holder: Visitor,
  { provider, clientId, app }: Redemption,
): Promise<void> {
  const { sessionId, userId, issuedBy, keyNo, endsAtMs } = holder.session;
  const client = { clientId, app: app.name, logoutUri: app.logoutUri, signingAlg: app.signingAlg };
  const person = { userId, subject: holder.account.subject, issuer: provider.issuer };
  await change.tx.clientSessions.begin({ sessionId, issuedBy, keyNo, ...client, ...person }, endsAtMs);
  // This was recorded with the code, but an earlier logout notice may have been accepted since, and removed the record.
  await recordOpening(change, holder, app.name, "code");
}

async function idTokenClaims(
  { tx, nowMs }: Change,
  { session, account }: Visitor,
  grant: Grant,
  { provider, clientId }: Redemption,
): Promise<Redeemed["claims"]> {
  return {
    iss: provider.issuer,
    aud: clientId,
    iat: unixTime(nowMs),
    exp: unixTime(session.endsAtMs),
    session_expiry: unixTime(session.endsAtMs),
    auth_time: unixTime(session.startedAtMs),
    sid: session.sessionId,
    nonce: grant.nonce ?? undefined,
    ...await userClaims(tx, account, provider.standInDomain),
  };
}

/** Refuses a request that differs from the one that the code was made for. */
function refuseMismatch({ redirectUri, challenge }: Grant, app: App, body: Parameters): OidcRefusal | undefined {
  if (body.get("redirect_uri") !== redirectUri) {
    return invalidGrant("redirect_uri is not the one that the code was sent to");
  }
  if (!isRegisteredRedirect(app, redirectUri)) return invalidGrant("redirect_uri is no longer registered");

  const verifier = body.get("code_verifier");
  if (challenge === null) {
    // A verifier without a challenge means that someone removed the challenge on the way (RFC 9700 §4.8.2).
    return verifier === undefined ? undefined : invalidGrant("code_verifier was sent, but no code_challenge before it");
  }
  if (verifier === undefined) return invalidGrant("code_verifier is missing");
  // RFC 7636 §4.1 and §4.6
  if (!/^[\w.~-]{43,128}$/.test(verifier)) return invalidGrant("code_verifier must be 43 to 128 unreserved characters");
  return hash("sha256", verifier, "base64url") === challenge ? undefined : invalidGrant("code_verifier is wrong");
}
