import { SIGNING_ALGS } from "../../core/apps/fields.ts";
import { RESPONSE_MODES, SCOPES } from "../../core/apps/oidc/authorization_request.ts";

/**
 * These paths are relative to the issuer. They must not change, since applications without discovery have
 * them pasted in.
 */
export const OIDC_ROUTES = {
  discovery: "/.well-known/openid-configuration",
  authorization: "/oidc/authorize",
  token: "/oidc/token",
  userInfo: "/oidc/userinfo",
  keys: "/oidc/jwks",
  logout: "/oidc/logout",
} as const;

/** Discovery §3. We also state what we do not support, since the defaults would claim more than we do. */
export function providerMetadata(issuer: string): Record<string, unknown> {
  return {
    issuer,
    authorization_endpoint: issuer + OIDC_ROUTES.authorization,
    token_endpoint: issuer + OIDC_ROUTES.token,
    userinfo_endpoint: issuer + OIDC_ROUTES.userInfo,
    jwks_uri: issuer + OIDC_ROUTES.keys,
    end_session_endpoint: issuer + OIDC_ROUTES.logout,
    scopes_supported: SCOPES,
    response_types_supported: ["code"],
    response_modes_supported: RESPONSE_MODES,
    grant_types_supported: ["authorization_code"],
    subject_types_supported: ["public"],
    id_token_signing_alg_values_supported: SIGNING_ALGS,
    token_endpoint_auth_methods_supported: ["client_secret_basic", "client_secret_post", "none"],
    code_challenge_methods_supported: ["S256"],
    claims_supported: [
      ...["iss", "aud", "sub", "sid", "iat", "exp", "auth_time", "nonce", "session_expiry"],
      ...["preferred_username", "nickname", "name", "email", "email_verified", "groups", "restrictions"],
    ],
    claims_parameter_supported: false,
    request_parameter_supported: false,
    request_uri_parameter_supported: false,
    request_object_signing_alg_values_supported: [],
    authorization_response_iss_parameter_supported: true,
    backchannel_logout_supported: true,
    backchannel_logout_session_supported: true,
  };
}
