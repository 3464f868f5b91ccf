import { encodeRestrictions } from "../../core/accounts/restrictions.ts";
import { hasApps } from "../../core/apps/apps.ts";
import { appName } from "../../core/apps/fields.ts";
import { recordOpeningAtGate } from "../../core/apps/handover.ts";
import { identify, type Identity } from "../../core/sessions/sessions.ts";
import type { Service } from "../../http/service.ts";
import { sessionToken, type WebContext } from "../context.ts";
import { askToSignIn, refuseEntry } from "./refusals.tsx";

const ROUTE = "/auth/verify";

/** Everything but printable ASCII, and the percent sign itself, so that decoding gives back exactly the text. */
const NEEDS_ENCODING = /[^ -$&-~]+/g;

const headerText = (text: string) => text.replace(NEEDS_ENCODING, encodeURIComponent);

/** Answers a reverse proxy that asks who is behind a request. It runs for every page of the portal. */
export async function verify(service: Service, c: WebContext): Promise<Response> {
  const { portal, gateLog } = service;
  portal.store.syncInBackground();
  const name = await nameInRoute(service, c);
  // A name that no application could have becomes "", which matches none.
  const app = name === undefined ? undefined : appName(name) ?? "";
  const token = sessionToken(c, service);
  const identity = token ? await identify(portal, token, app) : undefined;
  if (!token || !identity) return await askToSignIn(service, c);

  if (name !== undefined && gateLog.isFirst(token, identity, app ?? "")) {
    // This is not awaited, because a disk that is full or slow must not close the gate.
    gateLog.write(token, identity, name, service.site.clientAddress(c)).catch(service.report);
  }
  if (!identity.isAllowed) return await refuseEntry(service, c, identity);
  // This happens once for each person and browser. It is awaited, because the next person's handover depends on it.
  if (identity.opensUnrecordedApp) await recordOpeningAtGate(portal, token, app);
  return allow(identity);
}

/**
 * The application that the proxy asks about. The route has three forms:
 * - `/auth/verify` names none, and allows everyone who is signed in.
 * - `/auth/verify/NAME` allows those who may open that application.
 * - `/auth/verify/` may come from a proxy's variable that was never set. Once there are applications, it counts as the
 *   name "", which allows nobody. Until then it is the same as the first form.
 */
async function nameInRoute({ portal }: Service, c: WebContext): Promise<string | undefined> {
  const name = c.req.path.slice(ROUTE.length + 1);
  if (name !== "") return name;
  // The router has removed a trailing slash from the path, so we look for it in the URL.
  const endsInSlash = /^[^?]*\/(\?|$)/.test(c.req.url);
  return endsInSlash && await hasApps(portal) ? "" : undefined;
}

/** All five headers are always sent: a proxy that finds one missing may pass on the client's own. */
function allow(identity: Identity): Response {
  return new Response(null, {
    headers: {
      "Remote-User": headerText(identity.userId),
      "Remote-Name": headerText(identity.name),
      "Remote-Email": headerText(identity.email),
      "Remote-Groups": headerText(identity.group ?? ""),
      "Remote-Restrictions": encodeRestrictions(identity.restrictions),
      "Cache-Control": "no-store",
      "Content-Length": "0",
    },
  });
}
