import type { DatestampStyle } from "../text/time.ts";

/** How the service presents itself. Each field is an option of `serve`. */
export interface Settings {
  systemName: string;
  datestamp: DatestampStyle;
  /** Further paths of the SOAP endpoint. */
  soapPath: readonly string[];
  /** Without a trailing slash. */
  publicUrl?: string;
  /** Addresses and CIDR ranges. */
  trustedProxy: readonly string[];
  landingUrl?: string;
  /** Origins. */
  allowRedirect: readonly string[];
  /** Origins. */
  allowFrame: readonly string[];
  cookieName: string;
  /** In lower case. */
  standInDomain: string;
  /** In minutes. */
  confirmAfter: number;
  returnUrl?: string;
  /** For a browser that asks for none of ours. */
  language: string;
  requireSecondFactor?: boolean;
  metricsToken?: string;
  logo?: { file: string; dataUrl: string };
  supportContact?: string;
  /** A full path. */
  backupDir?: string;
}

export const DEFAULT_SETTINGS: Settings = {
  systemName: "Portal",
  datestamp: "iso",
  soapPath: [],
  trustedProxy: [],
  allowRedirect: [],
  allowFrame: [],
  cookieName: "portal_session",
  standInDomain: "portal.invalid",
  confirmAfter: 10,
  language: "en",
};
