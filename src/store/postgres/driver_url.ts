// The driver reads a URL much as libpq and psql do. This file makes up for the differences.
import { StoreError } from "../errors.ts";

const SSL_MODES = ["disable", "allow", "prefer", "require", "verify-ca", "verify-full"];

/** The driver's own words for `verify-full` and `disable`. */
const DRIVER_SSL_MODES = ["true", "false"];

/** The driver would wait for 30 seconds before it tried the next host. */
const CONNECT_SECONDS = 3;

export function parametersOf(url: string): URLSearchParams {
  return new URLSearchParams(/\?(.*)/s.exec(url)?.[1]);
}

/** The URL with our defaults added. Throws a StoreError if its `sslmode` is misspelt. */
export function driverUrl(url: string): string {
  const parameters = parametersOf(url);
  const setDefault = (name: string, value: string | undefined) => {
    if (value && !parameters.has(name)) parameters.set(name, value);
  };
  setDefault("connect_timeout", String(CONNECT_SECONDS));
  setDefault("sslrootcert", Deno.env.get("PGSSLROOTCERT"));
  // Without an `sslmode`, the driver would not even ask for TLS. `ssl` is its other name for that parameter.
  setDefault("sslmode", parameters.get("ssl") || Deno.env.get("PGSSLMODE") || "prefer");

  const sslMode = parameters.get("sslmode") ?? "";
  if (![...SSL_MODES, ...DRIVER_SSL_MODES].includes(sslMode)) {
    throw new StoreError(`sslmode is "${sslMode}", and must be one of ${SSL_MODES.join(", ")}`);
  }
  // This is libpq's default, but the driver does not know the word.
  if (parameters.get("target_session_attrs") === "any") parameters.delete("target_session_attrs");
  return `${url.split("?")[0]}?${parameters}`;
}

/** Whether the URL allows a connection without TLS, although it tries TLS first. */
export function isTlsOptional(url: string): boolean {
  const parameters = parametersOf(driverUrl(url));
  const namesCertificate = parameters.has("sslrootcert") || parameters.has("sslcert");
  return ["allow", "prefer"].includes(parameters.get("sslmode") ?? "") && !namesCertificate;
}

/** What may be wrong with a password that the server has refused, apart from being the wrong one. */
export function passwordAdvice(url: string): string | undefined {
  const written = /^[^/]*\/\/[^:/?]*:([^/?]*)@/.exec(url)?.[1] ?? "";
  const password = parametersOf(url).get("password") || decoded(written) || Deno.env.get("PGPASSWORD");
  if (!password) return "the URL has no password, and PGPASSWORD is not set";
  if (needsSaslPrep(password)) {
    return "the password has a character that PostgreSQL replaces and this program does not (SASLprep), " +
      "such as a no-break space or a ligature: choose a password without it";
  }
  if (/%(?!25)/.test(written)) return "if the password itself has a %, write that as %25 in the URL";
}

/** Like the driver, this takes text that is not valid percent-encoding as it stands. */
function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** SCRAM normalises a password, replaces unusual spaces, and drops invisible characters (RFC 4013). */
function needsSaslPrep(password: string): boolean {
  return password.normalize("NFKC") !== password || /[\u1680\u1806\p{Default_Ignorable_Code_Point}]/u.test(password);
}
