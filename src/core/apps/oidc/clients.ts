// An application proves who it is (RFC 6749 §2.3.1).
import { Refusal } from "../../codes.ts";
import { limited } from "../../guessing/limits.ts";
import { networkOf } from "../../guessing/network.ts";
import type { Portal } from "../../portal.ts";
import { hashToken } from "../../random.ts";
import { type App, appNamed } from "../apps.ts";
import { unknownApp } from "../access.ts";
import { OidcRefusal } from "./errors.ts";
import type { Parameters } from "./parameters.ts";

export interface ClientCredentials {
  /** The client id, spelt as the application sent it. */
  clientId: string;
  secret: string | undefined;
}

const notProven = (truth: string | Refusal) => new OidcRefusal("invalid_client", "client authentication failed", truth);

/**
 * Reads the credentials from the Authorization header or the body. Some clients send both, and then they
 * must agree.
 */
export function credentialsOf(basic: ClientCredentials | undefined, body: Parameters): ClientCredentials | OidcRefusal {
  const [clientId, secret] = [body.get("client_id"), body.get("client_secret")];
  if (!basic) return clientId === undefined ? notProven("the request names no client") : { clientId, secret };
  const agrees = (clientId ?? basic.clientId).toLowerCase() === basic.clientId.toLowerCase() &&
    (secret ?? basic.secret) === basic.secret;
  return agrees ? basic : new OidcRefusal("invalid_request", "the credentials in the header and the body differ");
}

/** Wrong secrets count as guesses at a password. */
export async function authenticateClient(
  portal: Portal,
  { clientId, secret }: ClientCredentials,
  address: string,
): Promise<App | OidcRefusal> {
  const app = await appNamed(portal, clientId);
  if (secret === undefined) {
    if (!app) return notProven(unknownApp(clientId));
    return app.secretHash === null ? app : notProven(`${app.name} sent no client secret`);
  }

  const isRight = app?.secretHash === hashToken(secret);
  const login = {
    // User ids are upper case, so this name cannot clash with one.
    userId: `app:${app?.name ?? ""}`,
    network: networkOf(address),
    unlockCount: 0,
    exists: app !== undefined,
    // A 256-bit secret cannot be guessed. So the right one is exempt from the wider limits, which anyone could use up.
    isKnown: () => Promise.resolve(isRight),
  };
  const result = await limited(portal, login, {
    secret: "password",
    text: secret,
    check: () => Promise.resolve(isRight),
    isWrong: (right) => !right,
    isProven: () => isRight,
  });
  if (result instanceof Refusal) return new OidcRefusal("invalid_client", result.description, result);
  if (!app) return notProven(unknownApp(clientId));
  if (result) return app;
  return notProven(
    `${app.name} sent ${app.secretHash === null ? "a client secret, and has none" : "a wrong client secret"}`,
  );
}
