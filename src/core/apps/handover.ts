// An application's own cookie can outlive our session, and would then show the previous person to the next one in the
// same browser. We cannot clear that cookie. So we note who last opened each application in each browser, and stop
// anyone else at the handover page until they have signed out of it. Until then, the application is "in doubt".
import type { BrowserApp } from "../../store/tables/browser_apps.ts";
import type { Tables } from "../../store/tables/mod.ts";
import { DAY_MS } from "../../text/time.ts";
import { Code, Refusal } from "../codes.ts";
import { type Change, change, logAnonymous, refusalFields } from "../log/write.ts";
import type { Portal } from "../portal.ts";
import { hashToken } from "../random.ts";
import { holderOf, type Visitor } from "../sessions/sessions.ts";
import { auditFields } from "./access.ts";
import type { App } from "./apps.ts";

/** How long we remember a browser after its latest sign-in. Browsers keep no cookie for longer than this. */
export const BROWSER_REMEMBERED_MS = 400 * DAY_MS;

export const namesInDoubt = (tables: Tables, { session, account }: Visitor): Promise<string[]> =>
  tables.browserApps.inDoubt(session.browserId, account);

export async function appsInDoubt({ store }: Portal, visitor: Visitor): Promise<App[]> {
  const apps = await Promise.all((await namesInDoubt(store.read, visitor)).map((name) => store.read.apps.get(name)));
  return apps.filter((app) => app !== undefined);
}

export function handoverRefusal(names: string[]): Refusal {
  const cause = `stopped at the handover page: someone else may still be signed in to ${
    names.join(", ")
  } in this browser`;
  return new Refusal(Code.handover, cause);
}

/** Whether the visitor must go to the handover page before any application. If so, that is logged. */
export async function stopForHandover(portal: Portal, visitor: Visitor, address: string): Promise<boolean> {
  const names = await namesInDoubt(portal.store.read, visitor);
  if (names.length === 0) return false;
  const fields = { ...auditFields(visitor.session), ...refusalFields(handoverRefusal(names)) };
  await logAnonymous(portal, { caller: null, address }, "app_sign_in", fields);
  return true;
}

/** Takes the visitor's word that these applications are signed out in their browser. We have no way to check it. */
export function confirmSignOut(
  portal: Portal,
  visitor: Visitor,
  address: string,
  { names, how }: { names: string[]; how: "in the pop-up window" | "by hand" },
): Promise<void> {
  const { session, account } = visitor;
  return change(portal, { caller: session.userId, address }, async ({ tx, log }) => {
    const cleared = (await namesInDoubt(tx, visitor)).filter((name) => names.includes(name));
    if (cleared.length === 0) return;
    for (const name of cleared) await tx.browserApps.handOver(session.browserId, name, account.subject);
    const detail = `on the handover page, the previous person was signed out of ${cleared.join(", ")} ${how}`;
    await log("app_sign_out", { ...auditFields(session), detail });
  });
}

export function recordOpening(
  { tx, nowMs }: Change,
  { session: { browserId, sessionId }, account: { subject } }: Visitor,
  app: string,
  openedBy: BrowserApp["openedBy"],
): Promise<void> {
  return tx.browserApps.save({ browserId, app, subject, sessionId, openedBy, seenAtMs: nowMs });
}

/**
 * For a request that the gate lets through, to the application `app` or to an unnamed one. An earlier person's sign-out
 * must also pass through the gate. From then on the application may show either of the two, so both are stopped.
 */
export function recordOpeningAtGate(portal: Portal, token: string, app: string | undefined): Promise<void> {
  return change(portal, { caller: null, address: null }, async (change) => {
    const { tx, nowMs } = change;
    const visitor = await holderOf(tx, await tx.sessions.get(hashToken(token)), nowMs);
    if (!visitor) return;
    const { browserId } = visitor.session;
    for (const name of await tx.browserApps.unrecorded(browserId, visitor.account.subject, app)) {
      if (await tx.browserApps.noteSecondPerson(browserId, name)) continue;
      await recordOpening(change, visitor, name, app === undefined ? "gate" : "named gate");
    }
  });
}
