import { type Command, Option } from "commander";
import { addApp, type App, type AppInput, listApps, removeApp, type SavedApp, setApp } from "../../core/apps/apps.ts";
import { describeAccess, SIGNING_ALGS, usesOpenId } from "../../core/apps/fields.ts";
import { rotateSigningKey } from "../../core/apps/oidc/signing_keys.ts";
import { noWayToSignOut, openToNobody, plainRedirect } from "../../core/apps/warnings.ts";
import type { Portal } from "../../core/portal.ts";
import { latestStart } from "../../core/upkeep/status.ts";
import { utcTime } from "../../text/time.ts";
import { collect, jsonOption, notingNewData, openData, operator, withExamples } from "../common.ts";
import { tellingConsequences } from "./user_selection.ts";
import { printJson, printListing, type Row, say, warn } from "../terminal/output.ts";

interface AppOptions {
  title?: string;
  url?: string;
  allowGroup?: string[];
  allowEveryone?: boolean;
  redirectUri?: string[];
  postLogoutUri?: string[];
  logoutUri?: string;
  signOutUrl?: string;
  signOutMethod?: string;
  signingAlg?: string;
  keepsSession?: true;
  keepsNoSession?: true;
  generateSecret?: boolean;
  json?: boolean;
}

const EXAMPLES = {
  add: "portal-ws app add wiki --allow-group ACME --url https://wiki.example.com/ " +
    "--redirect-uri https://wiki.example.com/callback --generate-secret",
  set: "portal-ws app set wiki --allow-group ACME --allow-group BETA",
};

export function appCommand(program: Command): void {
  const app = program.command("app").description("manage the applications that a key can open");
  withExamples(app, EXAMPLES.add, EXAMPLES.set);

  withExamples(withAppOptions(notingNewData(app.command("add <name>"))), EXAMPLES.add)
    .description("add an application")
    .action(async (name: string, options: AppOptions, command: Command) => {
      const input = inputOf(options);
      if (!input.access) command.error("error: say who may open it, with --allow-group or --allow-everyone");
      await using portal = await openData(command, { create: true });
      await report(portal, "Added", await addApp(portal, operator(), name, input), options);
    });

  withExamples(withAppOptions(app.command("set <name>")), EXAMPLES.set)
    .description('change an application; an option replaces all its earlier values, and "" clears them')
    .action(async (name: string, options: AppOptions, command: Command) => {
      const input = inputOf(options);
      if (Object.values(input).every((value) => value === undefined)) command.error("error: name a change");
      await using portal = await openData(command);
      await tellingConsequences(async (manager) =>
        await report(portal, "Saved", await setApp(portal, manager, name, input), options)
      );
    });

  app.command("list").description("list all applications").addOption(jsonOption())
    .action(async (options: { json?: boolean }, command: Command) => {
      await using portal = await openData(command);
      const rows = (await listApps(portal)).map(options.json ? appRecord : appSummary);
      printListing(rows, options, "There are no applications.");
    });

  app.command("remove <name>").description("remove an application, and sign its users out of it")
    .action(async (name: string, _, command: Command) => {
      await using portal = await openData(command);
      say(`Removed the application ${await removeApp(portal, operator(), name)}.`);
    });

  app.command("rotate-key").description("replace the key that signs ID tokens, without breaking a sign-in")
    .option(
      "--now",
      "after a leak: withdraw the old key at once; applications that cached it fail until they look again",
    )
    .action(async ({ now }: { now?: boolean }, command: Command) => {
      await using portal = await openData(command, { needsSecret: true });
      const signsFromMs = await rotateSigningKey(portal, operator(), { atOnce: now });
      say(`Published a new signing key. It signs from ${utcTime(signsFromMs)}.`);
    });
}

function withAppOptions(command: Command): Command {
  return command
    .option("--title <text>", "the name that users see")
    .option("--url <url>", "the address that starts the application's own sign-in")
    .option("--allow-group <group>", "a group whose users may open it (repeatable)", collect)
    .addOption(new Option("--allow-everyone", "every user may open it").conflicts("allowGroup"))
    .option("--redirect-uri <uri>", "where OpenID Connect may send a sign-in (repeatable)", collect)
    .option("--post-logout-uri <uri>", "where a sign-out may lead back to (repeatable)", collect)
    .option("--logout-uri <uri>", "where the application is told that a session has ended")
    .option("--sign-out-url <url>", "where a browser signs out of it, before the next person uses that browser")
    .addOption(
      new Option("--sign-out-method <method>", "how to open that URL; get by default").choices(["get", "post"]),
    )
    .option("--keeps-no-session", "it asks us on every request, so it never shows the previous person")
    .addOption(new Option("--keeps-session", "it keeps a session of its own (the default)").conflicts("keepsNoSession"))
    .addOption(new Option("--signing-alg <alg>", "how its tokens are signed; RS256 by default").choices(SIGNING_ALGS))
    .option("--generate-secret", "make a new client secret, and print it once")
    .addOption(jsonOption());
}

function inputOf(options: AppOptions): AppInput {
  const { title, url, allowEveryone, allowGroup, logoutUri, signOutUrl, signOutMethod, generateSecret } = options;
  return {
    title,
    url,
    access: allowEveryone ? "everyone" : allowGroup && { groups: allowGroup },
    redirectUris: options.redirectUri,
    postLogoutUris: options.postLogoutUri,
    logoutUri,
    signOutUrl,
    signOutMethod,
    keepsSession: options.keepsNoSession ? false : options.keepsSession,
    signingAlg: options.signingAlg,
    generateSecret,
  };
}

async function report(portal: Portal, verb: string, { app, secret }: SavedApp, options: AppOptions): Promise<void> {
  if (options.json) {
    printJson([{ client_id: app.name, client_secret: secret }]);
  } else {
    say(`${verb} the application ${app.name}, which is open to ${describeAccess(app)}.`);
    if (usesOpenId(app) || secret) say(`  client_id      ${app.name}`);
    if (secret) say(`  client_secret  ${secret}  (not shown again)`);
    if (usesOpenId(app)) {
      say(`  issuer         ${await issuerOf(portal) ?? "none yet: start the server with --public-url"}`);
    }
  }

  const needsPkce = options.redirectUri && usesOpenId(app) && app.secretHash === null;
  const notes = [
    openToNobody(app),
    needsPkce && `${app.name} has no secret, so it must use PKCE; most applications want one, from --generate-secret`,
  ];
  for (const note of notes) if (note) warn(`note: ${note}`);
  for (const warning of [noWayToSignOut(app), options.redirectUri && plainRedirect(app)]) {
    if (warning) warn(`warning: ${warning}`);
  }
}

/** Finds the public URL in this command's settings. If it is not set there, it is the one that a server last used. */
async function issuerOf(portal: Portal): Promise<string | undefined> {
  const configured = URL.parse(Deno.env.get("PORTAL_PUBLIC_URL") ?? "")?.href.replace(/\/$/, "");
  return configured ?? (await latestStart(portal))?.settings["--public-url"];
}

/** Describes an application with the fields that `app list --json` prints. */
function appRecord(app: App): Row {
  return {
    name: app.name,
    client_id: app.name,
    title: app.title,
    url: app.url,
    allow_everyone: app.everyone,
    allow_groups: app.groups,
    redirect_uris: app.redirectUris,
    post_logout_uris: app.postLogoutUris,
    logout_uri: app.logoutUri,
    sign_out_url: app.signOutUrl,
    sign_out_method: app.signOutMethod,
    keeps_session: app.keepsSession,
    signing_alg: app.signingAlg,
    has_secret: app.secretHash !== null,
  };
}

function appSummary(app: App): Row {
  const { name, title, url } = app;
  return {
    name,
    title,
    open_to: describeAccess(app),
    url,
    openid: usesOpenId(app),
    backChannel: app.logoutUri !== null,
  };
}
