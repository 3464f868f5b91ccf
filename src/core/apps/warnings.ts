// What an operator should know about applications, in the same words on the command line and in the console.
import { type App, originsOf } from "../../store/tables/apps.ts";
import { usesOpenId } from "./fields.ts";

export function missingIssuer(apps: readonly App[], publicUrl: string | undefined): string | undefined {
  const names = apps.filter(usesOpenId).map(({ name }) => name);
  if (publicUrl !== undefined || names.length === 0) return undefined;
  return `nobody can sign in to ${
    names.join(", ")
  } yet: OpenID Connect needs the server to be started with --public-url`;
}

export function openToNobody(app: App): string | undefined {
  return app.everyone || app.groups.length > 0 ? undefined : `${app.name} is open to nobody`;
}

export function noWayToSignOut(app: App): string | undefined {
  if (!app.keepsSession || app.logoutUri !== null || app.signOutUrl !== null) return undefined;
  const effect = usesOpenId(app)
    ? "the next person in the same browser must sign out of it by hand"
    : "it may show the previous person to the next one in the same browser";
  return `${app.name} has neither a logout URI nor a sign-out URL, so ${effect}. ` +
    "Give it one of them, or say that it keeps no session";
}

export function plainRedirect(app: App): string | undefined {
  const isExposed = ({ protocol, hostname }: URL) =>
    protocol === "http:" && !/^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostname);
  const uri = app.redirectUris.find((uri) => isExposed(new URL(uri)));
  return uri && `the redirect URI ${uri} is on plain HTTP, so its sign-in codes can be read on the network`;
}

/** Warns if an application has our host name. It then gets our cookie, since browsers send cookies to every port. */
export function sharesOurHost(app: App, ownOrigin: string): string | undefined {
  const { hostname } = new URL(ownOrigin);
  if (!originsOf(app).some((origin) => new URL(origin).hostname === hostname)) return undefined;
  return `${app.name} is on our host name, ${hostname}, so it receives our session cookie unless a proxy hides it. ` +
    "With that cookie it could act as the user, also in this console";
}

export function plainIssuer(app: App, publicUrl: string | undefined): string | undefined {
  if (!usesOpenId(app) || !publicUrl?.startsWith("http:")) return undefined;
  return "the issuer is on plain HTTP, which some applications refuse, and where secrets can be read on the network";
}
