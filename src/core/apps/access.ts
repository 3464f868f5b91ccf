// Who may open an application, and what happens when they no longer may.
import type { App } from "../../store/tables/apps.ts";
import type { Session } from "../../store/tables/sessions.ts";
import type { Tables } from "../../store/tables/mod.ts";
import { quoted } from "../../text/plain.ts";
import { Code, Refusal } from "../codes.ts";
import type { LogFields } from "../log/write.ts";
import { describeAccess } from "./fields.ts";

/** A name this long may be a client secret in the wrong field. */
const SECRET_LENGTH = 40;

export function unknownApp(name: string): Refusal {
  const shown = name.length < SECRET_LENGTH ? quoted(name) : `with that name of ${name.length} characters`;
  return new Refusal(Code.unknownApp, `there is no application ${shown}`);
}

export function accessDenied(app: App, group: string | null): Refusal {
  const membership = group === null ? "has no group" : `is in ${group}`;
  return new Refusal(Code.accessDenied, `${app.name} is open to ${describeAccess(app)}, and the user ${membership}`);
}

/** Signs out the users who may no longer open an application. Call it after every change to its access. */
export async function enforceAccess(tx: Tables, app: string): Promise<void> {
  await tx.grants.removeWithoutAccess({ app });
  await tx.clientSessions.endAll({ lostAccessTo: app });
}

/** The fields that put a log row into the audit trail of the getKey call behind a session. */
export function auditFields(session: Pick<Session, "userId" | "issuedBy" | "keyNo"> | undefined): LogFields {
  return { userId: session?.userId, issuedBy: session?.issuedBy, keyNo: session?.keyNo };
}
