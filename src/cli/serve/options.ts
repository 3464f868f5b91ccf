import { resolve } from "node:path";
import { type Command, InvalidArgumentError, type Option } from "commander";
import { parseRange } from "../../core/address_ranges.ts";
import { DEFAULT_SETTINGS, type Settings } from "../../http/settings.ts";
import { LANGUAGES, supportedLanguage } from "../../text/languages/mod.ts";
import { datestampOption, setting, wholeNumber } from "../common.ts";
import { readLogo } from "./logo.ts";

export interface ServeOptions extends Settings {
  host: string;
  port: number;
  tlsCert?: string;
  tlsKey?: string;
  logDays: number;
  backupKeep: number;
  /** Files that declare further methods. */
  module?: readonly string[];
}

export const DEFAULT_SERVE_OPTIONS: ServeOptions = {
  ...DEFAULT_SETTINGS,
  host: "127.0.0.1",
  port: 8080,
  logDays: 90,
  backupKeep: 7,
};

export const portOption = (): Option =>
  setting("--port <number>", "port to listen on; 0 picks a free one").argParser(wholeNumber(0, 65535))
    .default(DEFAULT_SERVE_OPTIONS.port);

export const publicUrlOption = (): Option =>
  setting("--public-url <url>", "the URL that users and callers reach the service at; it may have a path")
    .argParser(publicUrl);

export function addServeOptions(command: Command): Command {
  const defaults = DEFAULT_SERVE_OPTIONS;
  const options = [
    setting("--host <address>", "address to listen on; 0.0.0.0 for all").default(defaults.host),
    portOption(),
    publicUrlOption(),
    list("--trusted-proxy <cidr>", "believe X-Forwarded-* headers from this address or range", range),
    setting("--tls-cert <file>", "serve HTTPS with this PEM certificate chain"),
    setting("--tls-key <file>", "the certificate's PEM private key; it may be the same file"),
    setting("--landing-url <url>", "where a sign-in leads if it names no page").argParser(landingUrl),
    list("--allow-redirect <origin>", "another origin that a sign-in may lead to", origin),
    list("--allow-frame <origin>", "an origin that may show the sign-in pages in a frame", origin),
    setting("--cookie-name <name>", "the name of the session cookie").argParser(cookieName).default(
      defaults.cookieName,
    ),
    setting("--stand-in-domain <domain>", "the domain of the email addresses made up for users without their own")
      .argParser(domain).default(defaults.standInDomain),
    setting("--confirm-after <minutes>", "a link whose key lives longer than this waits for a click")
      .argParser(wholeNumber(0, 1440)).default(defaults.confirmAfter),
    setting("--require-second-factor", "the console is closed to an account until it has set up a second factor"),
    setting("--return-url <url>", "the back office's page that makes a new link").argParser(returnUrl),
    setting("--language <tag>", "the language of customers' pages, if the browser asks for none of ours")
      .argParser(language).default(defaults.language),
    setting("--system-name <name>", "the name that getInfo and the pages show").default(defaults.systemName),
    setting("--logo <file>", "an image for the pages that portal users see").argParser(readLogo),
    setting("--support-contact <text>", "whom portal users should ask for help, shown on their pages"),
    list("--soap-path <path>", "a further path of the SOAP endpoint", soapPath),
    setting("--module <file>", "serve the methods that this JSON file declares, such as getOrder (repeatable)")
      .argParser(files),
    datestampOption(),
    setting("--log-days <days>", "how long log rows are kept").argParser(wholeNumber(1, 36500)).default(
      defaults.logDays,
    ),
    setting("--backup-dir <dir>", "write a verified backup to this folder each day").argParser(folder),
    setting("--backup-keep <number>", "how many daily backups are kept").argParser(wholeNumber(1, 10_000))
      .default(defaults.backupKeep),
    setting("--metrics-token <token>", "turn on /metrics, for this bearer token"),
  ];
  for (const option of options) command.addOption(option);
  return command.hook("preAction", () => {
    const { tlsCert, tlsKey, publicUrl, cookieName, metricsToken = "-" } = command.opts<ServeOptions>();
    if (!tlsCert !== !tlsKey) command.error("error: --tls-cert and --tls-key go together, also if one file holds both");
    readSwitchFromVariable(command);
    const { backupDir, backupKeep } = command.opts<ServeOptions>();
    if (backupKeep !== defaults.backupKeep && !backupDir) {
      command.error("error: --backup-keep needs --backup-dir, without which no backup is made");
    }
    const isHttps = publicUrl ? publicUrl.startsWith("https:") : tlsCert !== undefined;
    if (/^__(Host|Secure)-/i.test(cookieName) && !isHttps) {
      command.error(`error: browsers keep a cookie named ${cookieName} only over HTTPS: give an https --public-url`);
    }
    // Checked here because commander would quote a bad value, and this one is a secret.
    if (!/^[\w.~+/-]+=*$/.test(metricsToken)) {
      command.error("error: --metrics-token may hold only letters, digits and . _ ~ + / -");
    }
  });
}

/** Commander turns a switch on if its variable has any value at all, even "false". */
function readSwitchFromVariable(command: Command): void {
  if (command.getOptionValueSource("requireSecondFactor") !== "env") return;
  const value = Deno.env.get("PORTAL_REQUIRE_SECOND_FACTOR") ?? "";
  if (/^(0|false|no|off)$/i.test(value)) command.setOptionValue("requireSecondFactor", undefined);
  else if (!/^(1|true|yes|on)$/i.test(value)) {
    command.error("error: PORTAL_REQUIRE_SECOND_FACTOR must be true or false");
  }
}

/** Repeat the option, or separate values with commas, as a variable must. */
function list(flags: string, description: string, parse: (text: string) => string): Option {
  return setting(flags, `${description} (repeatable)`).default([], "none")
    .argParser((text, earlier: string[]) => [...earlier, ...text.split(/[,\s]+/).filter(Boolean).map(parse)]);
}

/** Unlike the values of a `list`, a file's name may hold spaces. */
function files(text: string, earlier: string[] = []): string[] {
  return [...earlier, ...text.split(",").map((name) => name.trim()).filter(Boolean)];
}

function check(condition: unknown, rule: string): asserts condition {
  if (!condition) throw new InvalidArgumentError(`It must be ${rule}.`);
}

function webUrl(text: string): URL | undefined {
  const url = URL.parse(text);
  // The host goes into the Content-Security-Policy header.
  return url && /^https?:$/.test(url.protocol) && /^[\w.:[\]-]+$/.test(url.host) && !url.username && !url.password
    ? url
    : undefined;
}

function publicUrl(text: string): string {
  const url = webUrl(text);
  check(
    url && !url.search && !url.hash && !url.pathname.includes("//"),
    "a URL such as https://portal.example.com/gate",
  );
  return url.origin + url.pathname.replace(/\/$/, "");
}

function landingUrl(text: string): string {
  const isPath = /^\/(?![/\\])/.test(text);
  const url = webUrl(isPath ? `http://host${text}` : text);
  check(url, "a path such as /app, or a URL");
  return isPath ? url.href.slice(url.origin.length) : url.href;
}

function returnUrl(text: string): string {
  const url = webUrl(text);
  check(url, "a URL such as https://erp.example.com/portal-link");
  return url.href;
}

function language(text: string): string {
  const tag = supportedLanguage(text);
  check(tag, `one of ${Object.keys(LANGUAGES).join(", ")}`);
  return tag;
}

function origin(text: string): string {
  const url = webUrl(text);
  check(url && url.href === `${url.origin}/`, "an origin such as https://app.example.com, without a path");
  return url.origin;
}

function folder(text: string): string {
  check(text.trim() !== "", "the name of a folder");
  return resolve(text);
}

function cookieName(text: string): string {
  check(/^[\w-]{1,64}$/.test(text), "up to 64 letters, digits, - and _");
  return text;
}

function domain(text: string): string {
  check(
    /^(?=.{1,200}$)([a-z\d]([a-z\d-]*[a-z\d])?\.)+[a-z][a-z\d-]+$/i.test(text),
    "a domain such as users.example.com",
  );
  return text.toLowerCase();
}

function range(text: string): string {
  check(parseRange(text), "an address, or a range such as 10.0.0.0/8");
  return text;
}

function soapPath(text: string): string {
  check(/^\/[^?#]*$/.test(text), "a path such as /Portal/Service.asmx");
  check(
    !/^\/(login(\/onward|\/handover|\/code)?|logout|password|second-factor|setup|healthz|metrics|(auth\/verify|admin|oidc|\.well-known)(\/.*)?)?\/?$/i
      .test(text),
    "a path that is not in use",
  );
  return text;
}
