import type { App } from "../../store/tables/apps.ts";
import type { Tables } from "../../store/tables/mod.ts";
import { quoted } from "../../text/plain.ts";
import { wideningOfApp } from "../accounts/consequences.ts";
import { announce, type Manager } from "../accounts/users.ts";
import type { Versioned } from "../accounts/versions.ts";
import { InputError } from "../errors.ts";
import { type Actor, type Change, change } from "../log/write.ts";
import type { Portal } from "../portal.ts";
import { hashToken, randomToken } from "../random.ts";
import { type AppFields, appName, blankApp, describeAppChanges, withAppFields } from "./fields.ts";
import { enforceAccess } from "./access.ts";

export type { App };

export interface AppInput extends AppFields {
  generateSecret?: boolean;
}

export interface SavedApp {
  app: App;
  /** A secret that was just made. Only its hash is stored, so it cannot be shown again. */
  secret?: string;
}

export const APPS: Versioned<App> = { noun: "application", find: findApp, comparedFields: (app) => app };

/** The application with this name, in any case. */
export async function findApp(tables: Tables, input: string): Promise<App | undefined> {
  const name = appName(input);
  return name === undefined ? undefined : await tables.apps.get(name);
}

export const appNamed = (portal: Portal, name: string): Promise<App | undefined> => findApp(portal.store.read, name);

export const getApp = (portal: Portal, name: string): Promise<App> => existing(portal.store.read, name);

export const listApps = ({ store }: Portal): Promise<App[]> => store.readTogether("apps", ({ apps }) => apps.list());

export const appsOpenTo = ({ store }: Portal, group: string | null): Promise<App[]> =>
  store.read.apps.listOpenTo(group);

export const countFailingNotices = ({ store }: Portal, app: App): Promise<number> =>
  store.read.clientSessions.countFailing(app.name);

export const hasApps = ({ store }: Portal): Promise<boolean> =>
  store.readTogether("any app", ({ apps }) => apps.hasAny());

/** Whether this URL is at the origin of an application, and so a place where we may send a browser. */
export async function isAtAppOrigin({ store }: Portal, url: string): Promise<boolean> {
  const origin = URL.parse(url)?.origin;
  return origin !== undefined && await store.read.apps.hasOrigin(origin);
}

export function addApp(portal: Portal, actor: Actor, name: string, input: AppInput): Promise<SavedApp> {
  return change(portal, actor, async (change) => {
    const blank = blankApp(name);
    if (await change.tx.apps.get(blank.name)) throw new InputError(`the application ${blank.name} exists already`);
    const { everyone, groups } = withAppFields(blank, input);
    if (!everyone && groups.length === 0) throw new InputError("say who may open it: one or more groups, or everyone");
    return await save(change, "app_add", blank, input);
  });
}

export function setApp(portal: Portal, manager: Manager, name: string, input: AppInput): Promise<SavedApp> {
  return change(portal, manager, async (change) => {
    const before = await existing(change.tx, name);
    announce(manager, { warnings: await wideningOfApp(change.tx, before, withAppFields(before, input)) });
    return await save(change, "app_set", before, input);
  });
}

export function removeApp(portal: Portal, actor: Actor, input: string): Promise<string> {
  return change(portal, actor, async ({ tx, log }) => {
    const app = await existing(tx, input);
    await tx.apps.remove(app.name);
    await enforceAccess(tx, app.name);
    await log("app_remove", { detail: `${app.name}: ${describeAppChanges(app, blankApp(app.name))}` });
    return app.name;
  });
}

async function existing(tables: Tables, name: string): Promise<App> {
  const app = await findApp(tables, name.trim());
  if (!app) throw new InputError(`there is no application ${quoted(name)}`);
  return app;
}

async function save(
  { tx, log }: Change,
  event: "app_add" | "app_set",
  before: App,
  input: AppInput,
): Promise<SavedApp> {
  const app = withAppFields(before, input);
  const secret = input.generateSecret ? randomToken() : undefined;
  if (secret) app.secretHash = hashToken(secret);
  for (const group of app.groups) {
    if (!await tx.groups.exists(group)) throw new InputError(`there is no group ${quoted(group)}`);
  }

  const changes = describeAppChanges(before, app);
  if (changes === "") return { app };
  await tx.apps.save(app);
  if (app.logoutUri !== before.logoutUri || app.signingAlg !== before.signingAlg) {
    await tx.clientSessions.followApp(app);
  }
  await enforceAccess(tx, app.name);
  await log(event, { detail: `${app.name}: ${changes}` });
  return { app, secret };
}
