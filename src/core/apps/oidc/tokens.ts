// The two tokens that we sign, and the reading of one that comes back.
import type { JWTPayload } from "jose";
import { SIGNING_ALGS } from "../../../store/tables/apps.ts";
import type { Tables } from "../../../store/tables/mod.ts";
import type { Account } from "../../../store/tables/users.ts";
import type { ClientSession } from "../../../store/tables/client_sessions.ts";
import type { Portal } from "../../portal.ts";
import { randomToken } from "../../random.ts";
import { emailForApps } from "../stand_ins.ts";
import { OidcRefusal } from "./errors.ts";
import { loadJose } from "../../jose.ts";
import { publishedKeys, type SigningKey } from "./signing_keys.ts";

/** The longest that Back-Channel Logout §4 recommends. */
const LOGOUT_TOKEN_SECONDS = 120;

/** One key signs both kinds of token, so the `typ` header tells them apart (Back-Channel Logout §4.1). */
const TYPES = { id: "JWT", logout: "logout+jwt" };

/** The server's settings that go into tokens. */
export interface Provider {
  issuer: string;
  standInDomain: string;
}

export const unixTime = (ms: number): number => Math.floor(ms / 1000);

/** What an application learns about a user, in the ID token and from UserInfo. */
export async function userClaims(tables: Tables, account: Account, standInDomain: string): Promise<JWTPayload> {
  return {
    sub: account.subject,
    preferred_username: account.userId,
    nickname: account.userId,
    name: account.name || account.userId,
    email: await emailForApps(tables, account, standInDomain),
    // Only an administrator can set an address. Some applications refuse one that is not verified.
    email_verified: true,
    groups: account.group === null ? [] : [account.group],
    restrictions: Object.fromEntries(account.restrictions),
  };
}

export const signIdToken = (key: SigningKey, claims: JWTPayload): Promise<string> => sign(key, TYPES.id, claims);

/** Back-Channel Logout §2.4 */
export function signLogoutToken(key: SigningKey, clientSession: ClientSession, nowMs: number): Promise<string> {
  return sign(key, TYPES.logout, {
    iss: clientSession.issuer,
    aud: clientSession.clientId,
    sub: clientSession.subject,
    sid: clientSession.sessionId,
    iat: unixTime(nowMs),
    exp: unixTime(nowMs) + LOGOUT_TOKEN_SECONDS,
    jti: randomToken(),
    events: { "http://schemas.openid.net/event/backchannel-logout": {} },
  });
}

async function sign({ kid, alg, privateKey }: SigningKey, typ: string, claims: JWTPayload): Promise<string> {
  const { SignJWT } = await loadJose();
  return await new SignJWT(claims).setProtectedHeader({ alg, typ, kid }).sign(privateKey);
}

/** What an `id_token_hint` says. */
export interface Hint {
  app: string;
  subject: string;
  sessionId: string;
}

/**
 * Reads an ID token of ours, which must be for the application `app` if one is named. It may have expired
 * (Core §3.1.2.2, RP-Initiated Logout §2).
 */
export async function readHint(
  portal: Portal,
  issuer: string,
  token: string,
  app?: string,
): Promise<Hint | OidcRefusal> {
  const refusal = (cause: string) => new OidcRefusal("invalid_request", `id_token_hint ${cause}`);
  const jose = await loadJose();
  const keys = jose.createLocalJWKSet(await publishedKeys(portal));
  const verified = await jose.compactVerify(token, keys, { algorithms: [...SIGNING_ALGS] }).catch(() => undefined);
  if (!verified) return refusal("does not bear our signature");
  if (verified.protectedHeader.typ !== TYPES.id) return refusal("is not an ID token");

  const { iss, aud, sub, sid } = jose.decodeJwt<Record<"aud" | "sub" | "sid", string>>(token);
  const hint = { app: aud.toLowerCase(), subject: sub, sessionId: sid };
  if (iss !== issuer) return refusal("is from another issuer");
  return app === undefined || app === hint.app ? hint : refusal("was issued to another application");
}
