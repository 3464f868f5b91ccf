import type { Connection } from "../connection.ts";

export const SIGNING_ALGS = ["RS256", "ES256"] as const;
export type SigningAlg = typeof SIGNING_ALGS[number];

export interface App {
  /** In lower case. It is also the `client_id`. */
  name: string;
  title: string;
  /** The address that starts the application's own sign-in. */
  url: string | null;
  everyone: boolean;
  groups: string[];
  redirectUris: string[];
  postLogoutUris: string[];
  logoutUri: string | null;
  secretHash: string | null;
  /** Where a browser signs out of the application. */
  signOutUrl: string | null;
  signOutMethod: "get" | "post";
  /** False if it asks us about every request, and so cannot show a person whose session has ended. */
  keepsSession: boolean;
  signingAlg: SigningAlg;
}

/** The origins that a browser may be sent to for this application. Only the server goes to the logout URI. */
export function originsOf({ url, redirectUris, postLogoutUris }: App): string[] {
  const addresses = [...url ? [url] : [], ...redirectUris, ...postLogoutUris];
  return [...new Set(addresses.map((address) => new URL(address).origin))];
}

/** The rule of access, as a condition on two SQL expressions: the application exists, and is open to that group. */
export function allowsSql(app: string, group: string): string {
  return `EXISTS (SELECT 1 FROM apps a WHERE a.name = ${app} AND (a.everyone = 1 OR
    EXISTS (SELECT 1 FROM app_groups ag WHERE ag.app = a.name AND ag.group_name = ${group})))`;
}

interface Row extends Omit<App, "everyone" | "keepsSession" | "groups" | "redirectUris" | "postLogoutUris"> {
  everyone: number;
  keepsSession: number;
  redirectUris: string;
  postLogoutUris: string;
  group: string | null;
}

/** This query returns one row for each of an application's groups. */
const SELECT = `SELECT name, title, url, everyone, redirect_uris AS redirectUris, post_logout_uris AS postLogoutUris,
    logout_uri AS logoutUri, secret_hash AS secretHash, sign_out_url AS signOutUrl,
    sign_out_method AS signOutMethod, keeps_session AS keepsSession, signing_alg AS signingAlg, group_name AS "group"
  FROM apps LEFT JOIN app_groups ON app = name`;

function fromRows(rows: Row[]): App[] {
  const apps = new Map<string, App>();
  for (const { group, ...row } of rows) {
    const app: App = apps.get(row.name) ?? {
      ...row,
      everyone: row.everyone === 1,
      keepsSession: row.keepsSession === 1,
      groups: [],
      redirectUris: JSON.parse(row.redirectUris),
      postLogoutUris: JSON.parse(row.postLogoutUris),
    };
    if (group !== null) app.groups.push(group);
    apps.set(app.name, app);
  }
  return [...apps.values()];
}

export class AppTable {
  constructor(private readonly db: Connection) {}

  async get(name: string): Promise<App | undefined> {
    return fromRows(await this.db.all(`${SELECT} WHERE name = ? ORDER BY group_name`, name))[0];
  }

  async list(): Promise<App[]> {
    return fromRows(await this.db.all(`${SELECT} ORDER BY name, group_name`));
  }

  async hasAny(): Promise<boolean> {
    return await this.db.get("SELECT 1 FROM apps LIMIT 1") !== undefined;
  }

  async hasSigningAlg(alg: SigningAlg): Promise<boolean> {
    return await this.db.get("SELECT 1 FROM apps WHERE signing_alg = ? LIMIT 1", alg) !== undefined;
  }

  async hasOrigin(origin: string): Promise<boolean> {
    return await this.db.get("SELECT 1 FROM app_origins WHERE origin = ? LIMIT 1", origin) !== undefined;
  }

  async listOpenTo(group: string | null): Promise<App[]> {
    const sql = `${SELECT} WHERE ${allowsSql("apps.name", "?")} ORDER BY name, group_name`;
    return fromRows(await this.db.all(sql, group));
  }

  async allows(name: string, group: string | null): Promise<boolean> {
    return await this.db.get(`SELECT 1 WHERE ${allowsSql("?", "?")}`, name, group) !== undefined;
  }

  async save(app: App): Promise<void> {
    await this.db.run(
      `INSERT INTO apps (name, title, url, everyone, redirect_uris, post_logout_uris, logout_uri, secret_hash,
         sign_out_url, sign_out_method, keeps_session, signing_alg)
       VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12) ON CONFLICT (name) DO UPDATE SET
         title = ?2, url = ?3, everyone = ?4, redirect_uris = ?5, post_logout_uris = ?6, logout_uri = ?7,
         secret_hash = ?8, sign_out_url = ?9, sign_out_method = ?10, keeps_session = ?11, signing_alg = ?12`,
      app.name,
      app.title,
      app.url,
      Number(app.everyone),
      JSON.stringify(app.redirectUris),
      JSON.stringify(app.postLogoutUris),
      app.logoutUri,
      app.secretHash,
      app.signOutUrl,
      app.signOutMethod,
      Number(app.keepsSession),
      app.signingAlg,
    );
    await this.db.run("DELETE FROM app_groups WHERE app = ?", app.name);
    for (const group of app.groups) await this.db.run("INSERT INTO app_groups VALUES (?, ?)", app.name, group);
    await this.db.run("DELETE FROM app_origins WHERE app = ?", app.name);
    for (const origin of originsOf(app)) await this.db.run("INSERT INTO app_origins VALUES (?, ?)", origin, app.name);
  }

  /** Its codes and access tokens are deleted with it. */
  async remove(name: string): Promise<void> {
    await this.db.run("DELETE FROM apps WHERE name = ?", name);
  }
}
