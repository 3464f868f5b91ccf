// Turning a second factor on and off.
import type { Tables } from "../../store/tables/mod.ts";
import { existingUser } from "../accounts/lookup.ts";
import { Code, Refusal } from "../codes.ts";
import { type Actor, type Change, change, refusalFields } from "../log/write.ts";
import type { Portal } from "../portal.ts";
import { seal, unseal } from "../sealing.ts";
import { endSessionsIn } from "../sessions/end.ts";
import { refuseWrongPassword } from "../sessions/own_password.ts";
import { managerFor } from "../sessions/roles.ts";
import type { Visitor } from "../sessions/sessions.ts";
import { hashRecoveryCode, newRecoveryCodes, sealSecret, secretOf, tidyCode } from "./codes.ts";
import { newTotpSecret, stepOfCode } from "./totp.ts";

export const hasSecondFactor = async ({ store }: Portal, userId: string): Promise<boolean> =>
  await store.read.secondFactors.get(userId) !== undefined;

/** A secret that has been shown to a user, and is not stored until they prove that their app has it. */
export interface Enrolment {
  secret: string;
  /** The secret, encrypted for a hidden field. It can be read only in the session that it was made for. */
  sealed: string;
}

/** The enrolment that a form has brought back, or else a new one. */
export async function enrolmentFor({ store }: Portal, { session }: Visitor, sealed = ""): Promise<Enrolment> {
  const purpose = `an enrolment in session ${session.sessionId}`;
  const secret = await unseal(store.keySecret, purpose, sealed) ?? await newTotpSecret();
  return { secret, sealed: await seal(store.keySecret, purpose, secret) };
}

/** Resolves to the recovery codes. Only their hashes are stored, so they cannot be shown again. */
export async function turnOnSecondFactor(
  portal: Portal,
  visitor: Visitor,
  address: string,
  { password, code, secret }: { password: string; code: string; secret: string },
): Promise<string[] | Refusal> {
  const wrongPassword = await refuseWrongPassword(portal, visitor, address, password, "second_factor");
  if (wrongPassword) return wrongPassword;

  const { keySecret } = portal.store;
  const { userId } = visitor.account;
  const lastStep = await stepOfCode(secret, tidyCode(code), portal.now());
  const sealedSecret = await sealSecret(keySecret, userId, secret);
  const recoveryCodes = newRecoveryCodes();
  const recoveryHashes = recoveryCodes.map((code) => hashRecoveryCode(keySecret, code));

  return await change(portal, managerFor(portal, visitor, address), async (change) => {
    const { tx, log } = change;
    if (lastStep === undefined || await tx.secondFactors.get(userId)) {
      const refusal = new Refusal(
        Code.wrongCode,
        lastStep === undefined ? "not turned on: wrong code" : "it is on already",
      );
      await log("second_factor", { userId, ...refusalFields(refusal) });
      return refusal;
    }
    await tx.secondFactors.save({ userId, sealedSecret, lastStep, recoveryHashes });
    await log("second_factor", { userId, detail: "turned on" });
    await endOtherPasswordSessions(change, visitor);
    return recoveryCodes;
  });
}

/** Someone who had stolen the password may hold one of them. */
async function endOtherPasswordSessions(change: Change, { session: { userId, sessionId } }: Visitor): Promise<void> {
  for (const other of await change.tx.sessions.listLive({ userId, except: sessionId }, 0)) {
    if (other.keyHash === null) {
      await endSessionsIn(change, { sessionId: other.sessionId }, "a second factor was turned on");
    }
  }
}

export async function turnOffSecondFactor(
  portal: Portal,
  visitor: Visitor,
  address: string,
  password: string,
): Promise<Refusal | undefined> {
  const wrongPassword = await refuseWrongPassword(portal, visitor, address, password, "second_factor");
  if (wrongPassword) return wrongPassword;
  const { userId } = visitor.account;
  await change(portal, managerFor(portal, visitor, address), async ({ tx, log }) => {
    if (await tx.secondFactors.remove(userId)) await log("second_factor", { userId, detail: "turned off" });
  });
  return undefined;
}

/** For a lost phone. It also ends the user's sessions. Resolves to whether they had a second factor. */
export function resetSecondFactor(portal: Portal, actor: Actor, id: string): Promise<boolean> {
  return change(portal, actor, async (change) => {
    const { userId } = await existingUser(change.tx, id);
    const hadOne = await change.tx.secondFactors.remove(userId);
    if (hadOne) await change.log("second_factor", { userId, detail: "reset" });
    // Whoever has the phone may have turned the second factor off already, and still hold a session.
    await endSessionsIn(change, { userId }, "the second factor was reset");
    return hadOne;
  });
}

export async function consoleAccountsWithoutSecondFactor(portal: Portal): Promise<string[]> {
  const { users } = portal.store.read;
  const lacking = new Set<string>();
  for (const { userId, active, passwordHash } of [...await users.administrators(), ...await users.helpDeskAccounts()]) {
    if (active && passwordHash !== null && !await hasSecondFactor(portal, userId)) lacking.add(userId);
  }
  return [...lacking].sort();
}

/** The users whose second factor does not open under key.secret, and who therefore cannot sign in by password. */
export async function usersWithUnreadableSecondFactor(tables: Tables, readKeySecret: () => string): Promise<string[]> {
  const factors = await tables.secondFactors.all();
  if (factors.length === 0) return [];
  const keySecret = readKeySecret();
  const userIds = [];
  for (const factor of factors) {
    if (await secretOf(keySecret, factor) === undefined) userIds.push(factor.userId);
  }
  return userIds;
}
