// What the token endpoint and UserInfo share: finding the person behind a code or an access token.
import type { Grant } from "../../../store/tables/grants.ts";
import type { Tables } from "../../../store/tables/mod.ts";
import type { Portal } from "../../portal.ts";
import { holderOf, type Visitor } from "../../sessions/sessions.ts";
import { accessDenied, auditFields } from "../access.ts";
import { logRefusal, OidcRefusal } from "./errors.ts";

/** The person behind a grant, if their session is live and they may still open its application. */
export async function holderOfGrant(
  tables: Tables,
  grant: Grant,
  error: "invalid_grant" | "invalid_token",
  nowMs: number,
): Promise<Visitor | OidcRefusal> {
  const holder = await holderOf(tables, await tables.sessions.withId(grant.sessionId), nowMs);
  if (!holder) return new OidcRefusal(error, "the session has ended");
  const { group } = holder.account;
  if (await tables.apps.allows(grant.app, group)) return holder;
  const app = await tables.apps.get(grant.app);
  return new OidcRefusal(error, "the user may no longer open this application", app && accessDenied(app, group));
}

/** Logs a refusal. If the grant is known, the row becomes part of the audit trail of that user's sign-in. */
export async function logGrantRefusal(
  portal: Portal,
  address: string,
  refusal: OidcRefusal,
  grant: Grant | undefined,
): Promise<void> {
  const session = grant && await portal.store.read.sessions.withId(grant.sessionId);
  await logRefusal(portal, address, refusal, { app: grant?.app, ...auditFields(session) });
}
