// Reading, comparing and writing IP addresses.
import { isIP } from "node:net";
import { inRanges } from "../core/address_ranges.ts";

/** An address without brackets, port, zone or IPv4 mapping, or undefined if it is not one. */
export function plainAddress(text: string): string | undefined {
  const trimmed = text.trim();
  const inBrackets = /^\[(.*)\](?::\d+)?$/.exec(trimmed)?.[1];
  const host = inBrackets ?? /^([\d.]+):\d+$/.exec(trimmed)?.[1] ?? trimmed;
  const address = host.replace(/^::ffff:(?=\d+\.)/i, "").replace(/%.*/, "");
  const family = isIP(address);
  if (family === 0) return undefined;
  return family === 4 ? address : new URL(`http://[${address}]`).hostname.slice(1, -1);
}

export function isLoopback(host: string): boolean {
  return host === "localhost" || inRanges(["127.0.0.0/8", "::1"])(host);
}

export const isWildcard = (host: string): boolean => host === "0.0.0.0" || host === "::";

/** `host:port`, with an IPv6 address in brackets. */
export const authority = (host: string, port: number): string => `${host.includes(":") ? `[${host}]` : host}:${port}`;

/** Like `plainAddress`, but it also accepts an IPv6 network in the form that `networkOf` writes, ending in `::/64`. */
export const plainNetwork = (text: string): string | undefined => plainAddress(text.trim().replace(/::\/64$/, "::"));
