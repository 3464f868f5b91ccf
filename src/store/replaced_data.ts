// What a restore must know about the database that it replaces, which may be of any released format.
import type { Connection } from "./connection.ts";
import { type BrowserApp, BrowserAppTable } from "./tables/browser_apps.ts";
import { StateTable } from "./tables/state.ts";

/** A secret that works, in its hashed or sealed form, and the id or name of whoever it belongs to. */
export interface StoredSecret {
  owner: string;
  hash: string;
}

export interface Secrets {
  ofAccounts: StoredSecret[];
  ofApps: StoredSecret[];
  secondFactors: StoredSecret[];
}

export interface ReplacedData {
  secrets: Secrets;
  /** The value of the state named "signing keys". */
  signingKeys: unknown;
  browserApps: BrowserApp[];
}

/** Undefined if there is no database, and "unreadable" if it is damaged or from a later release. */
export type Replaced = ReplacedData | "unreadable" | undefined;

export async function readSecrets(db: Connection, format: number): Promise<Secrets> {
  const passwords = "SELECT user_id AS owner, password_hash AS hash";
  const current = await db.all<StoredSecret>(`${passwords} FROM users WHERE active = 1 AND password_hash IS NOT NULL`);
  if (format < 2) return { ofAccounts: current, ofApps: [], secondFactors: [] };
  return {
    ofAccounts: [...current, ...await db.all<StoredSecret>(`${passwords} FROM old_passwords`)],
    ofApps: await db.all("SELECT name AS owner, secret_hash AS hash FROM apps WHERE secret_hash IS NOT NULL"),
    secondFactors: format < 3 ? [] : await db.all("SELECT user_id AS owner, sealed_secret AS hash FROM second_factors"),
  };
}

/** Resolves to undefined for a database that has no tables yet. */
export async function readReplacedData(db: Connection, format: number): Promise<ReplacedData | undefined> {
  if (format === 0) return undefined;
  return {
    secrets: await readSecrets(db, format),
    signingKeys: format < 2 ? undefined : await new StateTable(db).get("signing keys"),
    browserApps: format < 3 ? [] : await new BrowserAppTable(db).all(),
  };
}
