import { type App, SIGNING_ALGS } from "../../store/tables/apps.ts";
import { quoted } from "../../text/plain.ts";
import { InputError } from "../errors.ts";
import { canonical, distinct, validText, validUrl } from "../names.ts";

export { SIGNING_ALGS };

/** The fields of an application that an administrator sets. One that is left out stays; an empty one is cleared. */
export interface AppFields {
  title?: string;
  url?: string;
  access?: "everyone" | { groups: string[] };
  redirectUris?: string[];
  postLogoutUris?: string[];
  logoutUri?: string;
  signOutUrl?: string;
  signOutMethod?: string;
  keepsSession?: boolean;
  signingAlg?: string;
}

/** The name as it is stored, or undefined if no application could have it. */
export function appName(input: string): string | undefined {
  return /^[\w-]{1,64}$/.test(input) ? input.toLowerCase() : undefined;
}

/** A new application, which is open to nobody. */
export function blankApp(input: string): App {
  const name = appName(input.trim());
  if (!name) throw new InputError(`the name ${quoted(input)} must be 1 to 64 letters, digits, - and _`);
  const addresses = { url: null, redirectUris: [], postLogoutUris: [], logoutUri: null };
  const ownSession = { keepsSession: true, signOutUrl: null, signOutMethod: "get" } as const;
  return {
    name,
    title: "",
    everyone: false,
    groups: [],
    ...addresses,
    ...ownSession,
    secretHash: null,
    signingAlg: "RS256",
  };
}

/** Returns `app` with `fields` checked and applied. It does not check that the groups exist. */
export function withAppFields(app: App, fields: AppFields): App {
  const { access = app.everyone ? "everyone" : { groups: app.groups } } = fields;
  const groups = access === "everyone" ? [] : access.groups.map((group) => canonical(validText("group", group, 100)));
  const endpoints = (what: string, uris: string[]) => distinct(uris).map((uri) => validEndpoint(what, uri));
  const url = (fields.url ?? app.url ?? "").trim();
  const signOutUrl = (fields.signOutUrl ?? app.signOutUrl ?? "").trim();
  return {
    ...app,
    title: validText("title", fields.title ?? app.title, 100),
    url: url ? validUrl("the URL", url) : null,
    everyone: access === "everyone",
    groups: distinct(groups).sort(),
    redirectUris: endpoints("the redirect URI", fields.redirectUris ?? app.redirectUris),
    postLogoutUris: endpoints("the post-logout URI", fields.postLogoutUris ?? app.postLogoutUris),
    logoutUri: endpoints("the logout URI", [fields.logoutUri ?? app.logoutUri ?? ""])[0] ?? null,
    signOutUrl: signOutUrl ? validUrl("the sign-out URL", signOutUrl) : null,
    signOutMethod: validChoice("the sign-out method", fields.signOutMethod ?? app.signOutMethod, ["get", "post"]),
    keepsSession: fields.keepsSession ?? app.keepsSession,
    signingAlg: validChoice("the signing algorithm", fields.signingAlg ?? app.signingAlg, SIGNING_ALGS),
  };
}

/** An empty text means the first choice, which is the default. */
function validChoice<Choice extends string>(what: string, text: string, choices: readonly Choice[]): Choice {
  const wanted = canonical(text);
  const choice = wanted === "" ? choices[0] : choices.find((choice) => canonical(choice) === wanted);
  if (choice) return choice;
  throw new InputError(`${what} ${quoted(text)} must be ${choices.join(" or ")}`);
}

function validEndpoint(what: string, text: string): string {
  if (text.includes("*")) throw new InputError(`${what} ${quoted(text)} has a *, but addresses must match exactly`);
  validUrl(what, text);
  // RFC 6749 §3.1.2, Back-Channel Logout §2.2
  if (text.includes("#")) throw new InputError(`${what} ${quoted(text)} must not have a # part`);
  return text;
}

export const titleOf = (app: App): string => app.title || app.name;

export const usesOpenId = (app: App): boolean => app.redirectUris.length > 0;

/** "everyone", "ACME, BETA" or "nobody". */
export const describeAccess = (app: App): string => app.everyone ? "everyone" : app.groups.join(", ") || "nobody";

/** Describes what differs, for the log. The result is empty if nothing does. */
export function describeAppChanges(before: App, after: App): string {
  const shown: Record<string, (app: App) => string | null> = {
    "title": (app) => app.title,
    "url": (app) => app.url,
    "open to": describeAccess,
    "redirect URIs": (app) => app.redirectUris.join(" "),
    "post-logout URIs": (app) => app.postLogoutUris.join(" "),
    "logout URI": (app) => app.logoutUri,
    "sign-out URL": (app) => app.signOutUrl,
    "sign-out method": (app) => app.signOutMethod,
    "keeps a session": (app) => app.keepsSession ? "yes" : "no",
    "signing algorithm": (app) => app.signingAlg,
  };
  const changes = Object.entries(shown)
    .filter(([, show]) => show(before) !== show(after))
    .map(([field, show]) => `${field} ${show(before) || "none"} → ${show(after) || "none"}`);
  if (before.secretHash !== after.secretHash) changes.push("new secret");
  return changes.join("; ");
}
