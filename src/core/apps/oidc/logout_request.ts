// Reads what an application asks for when it sends a browser to sign out (RP-Initiated Logout §2 and §3).
import { Refusal } from "../../codes.ts";
import type { Portal } from "../../portal.ts";
import { appNamed } from "../apps.ts";
import { unknownApp } from "../access.ts";
import { notRegistered } from "./authorization_request.ts";
import type { Parameters } from "./parameters.ts";
import { readHint } from "./tokens.ts";

export const LOGOUT_PARAMETERS = ["id_token_hint", "client_id", "post_logout_redirect_uri", "state"];

/** A parameter that fails its check is left out of the request, so that nothing can use it (§4). */
export interface LogoutRequest {
  /** The session that the hint is for. */
  sessionId?: string;
  returnTo?: string;
  problem?: Refusal;
}

export async function readLogoutRequest(
  portal: Portal,
  issuer: string,
  parameters: Parameters,
): Promise<LogoutRequest> {
  const repeat = parameters.refuseRepeats(...LOGOUT_PARAMETERS);
  if (repeat) return { problem: repeat };
  const [hintText, clientId] = [parameters.get("id_token_hint"), parameters.get("client_id")];
  const hint = hintText === undefined ? undefined : await readHint(portal, issuer, hintText, clientId?.toLowerCase());
  if (hint instanceof Refusal) return { problem: hint };

  const sessionId = hint?.sessionId;
  const returnTo = parameters.get("post_logout_redirect_uri");
  const appName = hint?.app ?? clientId;
  // ASP.NET Core sends a URI without saying who it is. The URI cannot be checked then, so the user stays on our page.
  if (returnTo === undefined || appName === undefined) return { sessionId };
  const problem = await refuseReturn(portal, appName, returnTo);
  return problem ? { sessionId, problem } : { sessionId, returnTo };
}

async function refuseReturn(portal: Portal, name: string, uri: string): Promise<Refusal | undefined> {
  const app = await appNamed(portal, name);
  if (!app) return unknownApp(name);
  return app.postLogoutUris.includes(uri) ? undefined : notRegistered(app, "post_logout_redirect_uri", uri);
}
