// What a session entitles its holder to in the console.
import type { Tables } from "../../store/tables/mod.ts";
import { ADMINISTRATOR } from "../accounts/fields.ts";
import type { Manager } from "../accounts/users.ts";
import { Code, Refusal } from "../codes.ts";
import { AccessLost } from "../errors.ts";
import type { Portal } from "../portal.ts";
import { holderOf, type Visitor } from "./sessions.ts";

/** The visitor's role, or the reason why the console is closed to them. */
export function consoleRoleOf({ session, account }: Visitor): "administrator" | "help desk" | Refusal {
  const isAdministrator = account.type === ADMINISTRATOR;
  if (!isAdministrator && !account.helpDesk) return new Refusal(Code.notAdministrator, "not an administrator");
  // Any web-service account can get a key for an administrator, so a key must never open the console.
  if (session.keyHash !== null) return new Refusal(Code.notAdministrator, "signed in with a key, not a password");
  return isAdministrator ? "administrator" : "help desk";
}

/**
 * The visitor as the author of changes. A request can be sent slowly, so each change checks again, within its
 * transaction, that the session is live and that `refuse` finds no reason against it.
 */
export function managerFor(
  portal: Portal,
  { session: { userId, sessionId } }: Visitor,
  address: string,
  refuse?: (tx: Tables, visitor: Visitor) => Promise<Refusal | undefined>,
): Manager {
  return {
    caller: userId,
    address,
    sessionId,
    async recheck(tx) {
      const visitor = await holderOf(tx, await tx.sessions.withId(sessionId), portal.now());
      if (!visitor || await refuse?.(tx, visitor)) throw new AccessLost();
    },
  };
}
