// An application trades its access token for the user's claims (Core §5.3).
import type { JWTPayload } from "jose";
import type { Portal } from "../../portal.ts";
import { hashToken } from "../../random.ts";
import { OidcRefusal } from "./errors.ts";
import { holderOfGrant, logGrantRefusal } from "./grant_holder.ts";
import { type Provider, userClaims } from "./tokens.ts";

/** Nothing is cached, so the end of a session or of the user's access holds at once. */
export async function userInfo(
  portal: Portal,
  { standInDomain }: Provider,
  accessToken: string,
  address: string,
): Promise<JWTPayload | OidcRefusal> {
  await portal.clock.settled();
  const { read } = portal.store;
  const grant = await read.grants.withToken(hashToken(accessToken));
  const holder = grant
    ? await holderOfGrant(read, grant, "invalid_token", portal.now())
    : new OidcRefusal("invalid_token", "the access token is unknown, or has been ended");
  if (!(holder instanceof OidcRefusal)) return await userClaims(read, holder.account, standInDomain);
  await logGrantRefusal(portal, address, holder, grant);
  return holder;
}
