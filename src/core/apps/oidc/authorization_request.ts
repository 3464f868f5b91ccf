// Reads what an application asks for when it sends a browser to us (Core §3.1.2.1).
import { shorten } from "../../../text/plain.ts";
import { Code, Refusal } from "../../codes.ts";
import type { Portal } from "../../portal.ts";
import { type App, appNamed } from "../apps.ts";
import { unknownApp } from "../access.ts";
import { OidcRefusal } from "./errors.ts";
import type { Parameters } from "./parameters.ts";
import { readHint } from "./tokens.ts";

export const RESPONSE_MODES = ["query", "fragment", "form_post"];

/** The scopes that we know. Others are ignored (Core §3.1.2.1). The claims are the same for every scope. */
export const SCOPES = ["openid", "profile", "email", "groups"];

/** Our own parameter, which comes back from the sign-in page. It holds the time at which we sent the person there. */
export const ASKED_AT = "portal_asked_at";

const MAX_NONCE_LENGTH = 1000;

/** Where the answer goes, be it a code or an error. */
export interface ReplyAddress {
  app: App;
  redirectUri: string;
  /** One of RESPONSE_MODES. */
  responseMode: string;
  state: string | undefined;
}

export interface AuthorizationRequest {
  /** The requested scopes, without those that we do not know. */
  scope: string;
  nonce: string | null;
  challenge: string | null;
  /** No page may be shown. */
  isSilent: boolean;
  /** The application sent `prompt=login`. */
  wantsNewSignIn: boolean;
  /** The age of the oldest session that will do. Zero means that the person must sign in again. */
  maxAgeMs: number;
  /** Only the user with this `sub` will do. */
  subject: string | undefined;
  askedAtMs: number | undefined;
}

/** A refusal here must not be answered with a redirect (RFC 6749 §4.1.2.1). */
export async function replyAddressOf(portal: Portal, parameters: Parameters): Promise<ReplyAddress | Refusal> {
  const repeat = parameters.refuseRepeats("client_id", "redirect_uri");
  if (repeat) return repeat;
  const [clientId, redirectUri] = [parameters.get("client_id"), parameters.get("redirect_uri")];
  if (clientId === undefined) return new OidcRefusal("invalid_request", "client_id is missing");
  const app = await appNamed(portal, clientId);
  if (!app) return unknownApp(clientId);
  if (redirectUri === undefined) return new Refusal(Code.badAppRequest, `${app.name} sent no redirect_uri`);
  if (!isRegisteredRedirect(app, redirectUri)) return notRegistered(app, "redirect_uri", redirectUri);
  const responseMode = RESPONSE_MODES.find((mode) => mode === parameters.get("response_mode")) ?? "query";
  return { app, redirectUri, responseMode, state: parameters.get("state") };
}

/**
 * URIs are compared as plain text (RFC 9700 §2.1). Only the port of a loopback address may differ, because a desktop
 * program takes whichever port is free (RFC 8252 §7.3).
 */
export function isRegisteredRedirect({ redirectUris }: App, uri: string): boolean {
  const withoutPort = (text: string) => text.replace(/^(http:\/\/(?:127\.0\.0\.1|\[::1\])):\d{1,5}(?=[/?]|$)/, "$1");
  return URL.canParse(uri) && redirectUris.some((registered) => withoutPort(registered) === withoutPort(uri));
}

export function notRegistered(app: App, parameter: string, uri: string): Refusal {
  // A query may hold the application's own secrets.
  const shown = shorten(uri.replace(/([?#]).+/s, "$1…"), 300);
  return new Refusal(Code.badAppRequest, `${app.name} sent the ${parameter} "${shown}", which is not registered`);
}

export async function readAuthorizationRequest(
  portal: Portal,
  issuer: string,
  app: App,
  parameters: Parameters,
): Promise<AuthorizationRequest | OidcRefusal> {
  const refusal = refuseUnsupported(parameters) ?? refuseMalformed(parameters) ?? refuseChallenge(app, parameters);
  if (refusal) return refusal;
  const hintText = parameters.get("id_token_hint");
  const hint = hintText === undefined ? undefined : await readHint(portal, issuer, hintText, app.name);
  if (hint instanceof OidcRefusal) return hint;

  // `consent` needs no page, since an administrator gave it. Nor does `select_account`: a browser has one account.
  const prompts = parameters.words("prompt");
  const askedAt = parameters.get(ASKED_AT);
  return {
    scope: [...new Set(parameters.words("scope"))].filter((scope) => SCOPES.includes(scope)).join(" "),
    nonce: parameters.get("nonce") ?? null,
    challenge: parameters.get("code_challenge") ?? null,
    isSilent: prompts.includes("none"),
    wantsNewSignIn: prompts.includes("login"),
    maxAgeMs: Number(parameters.get("max_age") ?? Infinity) * 1000,
    subject: hint?.subject,
    askedAtMs: askedAt === undefined ? undefined : Number(askedAt),
  };
}

const invalid = (cause: string) => new OidcRefusal("invalid_request", cause);

function refuseUnsupported(parameters: Parameters): OidcRefusal | undefined {
  // These may not simply be ignored: Core §6.1, §6.2 and §3.1.2.6
  for (const name of ["request", "request_uri", "registration"] as const) {
    if (parameters.get(name)) return new OidcRefusal(`${name}_not_supported`, `${name} is not supported`);
  }
  const type = parameters.get("response_type");
  if (type === undefined) return invalid("response_type is missing");
  if (type !== "code") return new OidcRefusal("unsupported_response_type", "response_type must be code");
  if (!RESPONSE_MODES.includes(parameters.get("response_mode") ?? "query")) {
    return invalid("response_mode must be query, fragment or form_post");
  }
  if (!parameters.words("scope").includes("openid")) return new OidcRefusal("invalid_scope", "scope must have openid");
  return undefined;
}

function refuseMalformed(parameters: Parameters): OidcRefusal | undefined {
  const prompts = parameters.words("prompt");
  if (prompts.includes("none") && prompts.length > 1) return invalid("prompt=none must stand alone");
  if (!/^\d+$/.test(parameters.get("max_age") ?? "0")) return invalid("max_age must be a whole number of seconds");
  const nonce = parameters.get("nonce") ?? "";
  if (nonce.length > MAX_NONCE_LENGTH || nonce.includes("\0")) {
    return invalid(`nonce must be text of at most ${MAX_NONCE_LENGTH} characters`);
  }
  return parameters.refuseRepeats(
    ...["response_type", "response_mode", "scope", "state", "nonce", "prompt", "max_age", "id_token_hint"],
    ...["code_challenge", "code_challenge_method"],
  );
}

function refuseChallenge(app: App, parameters: Parameters): OidcRefusal | undefined {
  const [challenge, method] = [parameters.get("code_challenge"), parameters.get("code_challenge_method")];
  if (challenge === undefined) {
    // RFC 9700 §2.1.1
    if (app.secretHash === null) return invalid("code_challenge is required of a client without a secret");
    return method === undefined ? undefined : invalid("code_challenge_method came without code_challenge");
  }
  // No method means `plain` (RFC 7636 §4.3), which gives the verifier away.
  if (method !== "S256") return invalid("code_challenge_method must be S256");
  return /^[\w-]{43}$/.test(challenge) ? undefined : invalid("code_challenge must be 43 characters of base64url");
}
