import type { Settings } from "./settings.ts";

/** The options whose values may be shown. Any other is only said to be set, so that a new secret stays one. */
const PUBLIC = new Set([
  "--host",
  "--port",
  "--public-url",
  "--trusted-proxy",
  "--tls-cert",
  "--tls-key",
  "--landing-url",
  "--allow-redirect",
  "--allow-frame",
  "--cookie-name",
  "--stand-in-domain",
  "--confirm-after",
  "--require-second-factor",
  "--return-url",
  "--language",
  "--system-name",
  "--logo",
  "--support-contact",
  "--soap-path",
  "--module",
  "--datestamp",
  "--log-days",
  "--backup-dir",
  "--backup-keep",
]);

/** Each option of `serve` that has a value, by its flag, in the order above. */
export function shownSettings(settings: Settings): Record<string, string> {
  const values = new Map<string, string>();
  for (const [name, value] of Object.entries({ ...settings, logo: settings.logo?.file })) {
    const flag = `--${name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;
    values.set(flag, [value ?? []].flat().join(", "));
  }
  const flags = [...new Set([...PUBLIC, ...values.keys()])].filter((flag) => values.get(flag));
  return Object.fromEntries(flags.map((flag) => [flag, PUBLIC.has(flag) ? values.get(flag) ?? "" : "set (not shown)"]));
}
