import { Code, Refusal } from "../../codes.ts";
import { logAnonymous, type LogFields, refusalFields } from "../../log/write.ts";
import type { Portal } from "../../portal.ts";

/** The `error` values that we send, from RFC 6749, RFC 6750 and Core §3.1.2.6, with their codes in our log. */
const LOG_CODES = {
  invalid_request: Code.badAppRequest,
  invalid_scope: Code.badAppRequest,
  unsupported_response_type: Code.badAppRequest,
  unsupported_grant_type: Code.badAppRequest,
  request_not_supported: Code.badAppRequest,
  request_uri_not_supported: Code.badAppRequest,
  registration_not_supported: Code.badAppRequest,
  login_required: Code.signInNeeded,
  interaction_required: Code.handover,
  access_denied: Code.accessDenied,
  invalid_client: Code.badClientSecret,
  invalid_grant: Code.badGrant,
  invalid_token: Code.badGrant,
} as const;

export type ErrorName = keyof typeof LOG_CODES;

/** A refusal that is sent to an application as an OAuth error. */
export class OidcRefusal extends Refusal {
  /**
   * `description` is sent as `error_description`. It must be our own words, since RFC 6749 §5.2 allows only ASCII
   * without quotes. The log gets the exact `reason`.
   */
  constructor(readonly error: ErrorName, description: string, reason: string | Refusal = description) {
    const { code, cause } = typeof reason === "string" ? { code: LOG_CODES[error], cause: reason } : reason;
    super(code, cause, description);
  }
}

/** Logs a refusal, within the limit on anonymous rows. Resolves to the row's response_id. */
export async function logRefusal(
  portal: Portal,
  address: string,
  refusal: Refusal,
  { app, ...fields }: LogFields & { app?: string } = {},
  event: "app_sign_in" | "app_sign_out" = "app_sign_in",
): Promise<string> {
  const isNamed = app === undefined || refusal.cause.startsWith(`${app} `);
  const detail = isNamed ? refusal.cause : `${app}: ${refusal.cause}`;
  const row = { ...fields, ...refusalFields(refusal), detail };
  return (await logAnonymous(portal, { caller: null, address }, event, row)).responseId;
}
