// The part of OpenID Connect that answers programs, in JSON. It does not look at the host name, since an application
// in a container often reaches us under another one than browsers do.
import type { Handler } from "hono";
import { cors } from "hono/cors";
import { HTTPException } from "hono/http-exception";
import type { ClientCredentials } from "../../core/apps/oidc/clients.ts";
import { logRefusal, OidcRefusal } from "../../core/apps/oidc/errors.ts";
import { exchangeCode } from "../../core/apps/oidc/exchange.ts";
import { Parameters } from "../../core/apps/oidc/parameters.ts";
import { publishedKeys } from "../../core/apps/oidc/signing_keys.ts";
import type { Provider } from "../../core/apps/oidc/tokens.ts";
import { userInfo } from "../../core/apps/oidc/user_info.ts";
import { Code } from "../../core/codes.ts";
import { StoreUnavailable } from "../../core/errors.ts";
import { GUESS_WINDOW_MS } from "../../core/guessing/counting.ts";
import { addressOf, type Env, type WebApp, type WebContext } from "../context.ts";
import { readForm } from "../ui/form.ts";
import { OIDC_ROUTES, providerMetadata } from "./discovery.ts";

const EXPOSED_HEADER = "WWW-Authenticate";

/** CORS is allowed without credentials, since none of these routes reads our cookie. */
export function oidcEndpoints(app: WebApp, provider: Provider): void {
  const serve = (methods: string[], route: string, answer: (c: WebContext) => Promise<Response> | Response) => {
    app.options(route, cors({ allowMethods: methods, exposeHeaders: [EXPOSED_HEADER] }));
    app.on(methods, route, inJson(answer));
  };
  serve(["GET"], OIDC_ROUTES.discovery, (c) => c.json(providerMetadata(provider.issuer)));
  serve(["GET"], OIDC_ROUTES.keys, async (c) => c.json(await publishedKeys(c.get("service").portal)));
  serve(["POST"], OIDC_ROUTES.token, (c) => answerToken(c, provider));
  serve(["GET", "POST"], OIDC_ROUTES.userInfo, (c) => answerUserInfo(c, provider));
}

/** Wraps a handler so that its failures are JSON too, and no answer is cached (RFC 6749 §5.1). */
function inJson(answer: (c: WebContext) => Promise<Response> | Response): Handler<Env> {
  return async (c) => {
    c.header("Cache-Control", "no-store");
    c.header("Pragma", "no-cache");
    // Hono's cors() could set these too, but it makes the server copy each answer through a stream.
    c.header("Access-Control-Allow-Origin", "*");
    c.header("Access-Control-Expose-Headers", EXPOSED_HEADER);
    try {
      return await answer(c);
    } catch (error) {
      if (error instanceof HTTPException) return await refuseUnread(c, "the body could not be read", error.message);
      c.get("service").report(error);
      return error instanceof StoreUnavailable
        ? c.json({ error: "temporarily_unavailable" }, 503)
        : c.json({ error: "server_error" }, 500);
    }
  };
}

async function answerToken(c: WebContext, provider: Provider): Promise<Response> {
  const body = new Parameters((await readForm(c)).texts());
  const request = { provider, address: addressOf(c), basic: basicCredentials(c.req.header("authorization")), body };
  const result = await exchangeCode(c.get("service").portal, request);
  if (result instanceof OidcRefusal) return errorReply(c, result);
  // `scope` names what was granted (RFC 6749 §3.3). Python's oauthlib fails if it has more than was asked for.
  const { accessToken, secondsLeft, idToken, scope } = result;
  return c.json({ access_token: accessToken, token_type: "Bearer", expires_in: secondsLeft, id_token: idToken, scope });
}

/**
 * Reads Basic credentials, whose id and secret are each form-encoded (RFC 6749 §2.3.1). A broken header
 * matches no client.
 */
function basicCredentials(header: string | undefined): ClientCredentials | undefined {
  const encoded = /^Basic +(.*)$/i.exec(header ?? "")?.[1];
  if (encoded === undefined) return undefined;
  try {
    const [, clientId = "", secret = ""] = /^([^:]*):(.*)$/s.exec(atob(encoded)) ?? [];
    const decoded = (text: string) => decodeURIComponent(text.replaceAll("+", " "));
    return { clientId: decoded(clientId), secret: decoded(secret) || undefined };
  } catch {
    return { clientId: "", secret: undefined };
  }
}

async function answerUserInfo(c: WebContext, provider: Provider): Promise<Response> {
  const inHeader = /^Bearer +(.+)$/i.exec(c.req.header("authorization") ?? "")?.[1];
  const inBody = c.req.method === "POST" ? (await readForm(c)).optional("access_token") : undefined;
  // RFC 6750 §2
  if (inHeader && inBody) return await refuseUnread(c, "the access token is in both the header and the body");
  const token = inHeader || inBody;
  if (!token) {
    // A request without any proof gets no error code: RFC 6750 §3.1
    await logRefusal(c.get("service").portal, addressOf(c), new OidcRefusal("invalid_token", "UserInfo got no token"));
    return c.json({}, 401, { "WWW-Authenticate": "Bearer" });
  }
  const claims = await userInfo(c.get("service").portal, provider, token, addressOf(c));
  return claims instanceof OidcRefusal ? errorReply(c, claims) : c.json(claims);
}

/** Refuses and logs a request that is too malformed to be passed to `core`. */
async function refuseUnread(c: WebContext, description: string, reason?: string): Promise<Response> {
  const refusal = new OidcRefusal("invalid_request", description, reason);
  await logRefusal(c.get("service").portal, addressOf(c), refusal);
  return errorReply(c, refusal);
}

/** RFC 6749 §5.2, RFC 6750 §3 */
function errorReply(c: WebContext, { error, description, code }: OidcRefusal): Response {
  const body = { error, error_description: description };
  if (code === Code.throttled) return c.json(body, 429, { "Retry-After": String(GUESS_WINDOW_MS / 1000) });
  if (error === "invalid_client") return c.json(body, 401, { "WWW-Authenticate": 'Basic realm="portal-ws"' });
  if (c.req.path !== OIDC_ROUTES.userInfo) return c.json(body, 400);
  const challenge = `Bearer error="${error}", error_description="${description}"`;
  return c.json(body, error === "invalid_token" ? 401 : 400, { "WWW-Authenticate": challenge });
}
