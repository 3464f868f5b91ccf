// What a signed-in user does with their own password.
import { setUser } from "../accounts/users.ts";
import { Refusal } from "../codes.ts";
import { authenticate } from "../guessing/authenticate.ts";
import { loginAttemptOf } from "../guessing/limits.ts";
import { logAnonymous, type LogEvent, refusalFields } from "../log/write.ts";
import type { Portal } from "../portal.ts";
import { managerFor } from "./roles.ts";
import type { Visitor } from "./sessions.ts";

/** Checks the visitor's password before a sensitive change. A wrong one counts as a guess, and is logged as `event`. */
export async function refuseWrongPassword(
  portal: Portal,
  { account: { userId } }: Visitor,
  address: string,
  password: string,
  event: LogEvent,
): Promise<Refusal | undefined> {
  const result = await authenticate(portal, await loginAttemptOf(portal, userId, address), password);
  if (!(result instanceof Refusal)) return undefined;
  await logAnonymous(portal, { caller: userId, address }, event, { userId, ...refusalFields(result) });
  return result;
}

/** Changes the visitor's own password, and ends their other sessions. */
export async function changePassword(
  portal: Portal,
  visitor: Visitor,
  address: string,
  passwords: { old: string; new: string },
): Promise<Refusal | undefined> {
  const refusal = await refuseWrongPassword(portal, visitor, address, passwords.old, "password_change");
  if (refusal) return refusal;
  await setUser(portal, managerFor(portal, visitor, address), visitor.account.userId, { password: passwords.new });
  return undefined;
}
