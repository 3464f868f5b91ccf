import { createApp } from "../../src/app.ts";
import { PasswordChecker } from "../../src/core/guessing/password_checker.ts";
import { openPortal } from "../../src/core/portal.ts";
import { createService } from "../../src/http/service.ts";
import { DEFAULT_SETTINGS } from "../../src/http/settings.ts";
import { Client } from "./client.ts";
import { ADDRESS, ORIGIN, quickVerify } from "./fixture.ts";

/** A node on PostgreSQL, in this process and on the real clock. It is cheap enough to start dozens. */
export async function startNode(folder, database) {
  const portal = await openPortal(folder, { database });
  portal.passwords = new PasswordChecker(quickVerify);
  const printed = [];
  const app = createApp(createService(portal, DEFAULT_SETTINGS, (line) => printed.push(line)));
  const client = new Client((path, init) => app.fetch(new Request(ORIGIN + path, init), { address: ADDRESS }));
  return Object.assign(client, { portal, printed, [Symbol.asyncDispose]: portal[Symbol.asyncDispose] });
}

/** The code of a getKey call and the status of `/healthz`. The health check is made first, so it gets no hint. */
export async function stateOf(client) {
  const { status } = await client.get("/healthz");
  return { health: status, getKey: (await client.getKey()).code };
}

export const WORKING = { health: 200, getKey: 0 };
export const UNAVAILABLE = { health: 503, getKey: 901 };
