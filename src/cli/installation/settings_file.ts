// Parses the `NAME=value` lines of the service's settings file.
//
// On Linux the file has two readers: systemd loads it for the service, and we load it for commands. They must agree,
// so we refuse any line that systemd would skip or understand differently. On Windows we are the only reader.
// An error never shows a value, because the value may be a password.
import { decodeText } from "../../text/encoding.ts";
import { CommandError } from "../common.ts";

/** Like systemd, we also take a lone carriage return for the end of a line. */
const LINE_END = /\r\n|\r|\n/;

/**
 * Finds what looks like a comment after a value, as in `/srv/backups # daily`. systemd would make it part of the value.
 * A number sign before a digit, as in `Depot #2`, is ordinary text.
 */
const TRAILING_COMMENT = /\s(#(?!\d)|;)/;

export function parseSettings(bytes: Uint8Array, path: string, os: string = Deno.build.os): Map<string, string> {
  const settings = new Map<string, string>();
  for (const [index, text] of decodeText(bytes).text.split(LINE_END).entries()) {
    const line = text.trim();
    if (line === "" || /^[#;]/.test(line)) continue;
    const mistake = (what: string) => new CommandError(`${path}, line ${index + 1}: ${what}`);

    const [, name, afterEquals = ""] = /^([A-Za-z_]\w*)\s*=(.*)$/.exec(line) ?? [];
    if (!name) throw mistake("it must be NAME=value, or a comment that starts with #");
    if (/^portal_/i.test(name) && name !== name.toUpperCase()) throw mistake(`write ${name} in capitals`);

    const [quoted, quote, insideQuotes = ""] = /^\s*(["'])(.*?)\1/.exec(afterEquals) ?? [""];
    const outsideQuotes = afterEquals.slice(quoted.length);
    if (TRAILING_COMMENT.test(outsideQuotes)) {
      throw mistake(`put the comment after ${name} on a line of its own, or put the whole value in quotes`);
    }
    const hasStrayQuote = quote ? outsideQuotes !== "" : /^\s*["']/.test(afterEquals);
    if (hasStrayQuote) throw mistake(`the quotes of ${name} must enclose all its value`);

    const value = quote ? insideQuotes : afterEquals.trim();
    // systemd takes a backslash for an escape, except in single quotes.
    if (os !== "windows" && quote !== "'" && value.includes("\\")) {
      throw mistake(`the value of ${name} has a backslash, so put it in single quotes`);
    }
    settings.set(name, value);
  }
  return settings;
}
