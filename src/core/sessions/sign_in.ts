import type { StoredKey } from "../../store/tables/keys.ts";
import type { Tables } from "../../store/tables/mod.ts";
import type { Account } from "../../store/tables/users.ts";
import { MINUTE_MS, utcTime } from "../../text/time.ts";
import { Code, Refusal } from "../codes.ts";
import { limited, loggableId, type LoginAttempt, loginAttemptOf } from "../guessing/limits.ts";
import { hashKey, tidyKey, UNGUESSABLE_KEY_LENGTH } from "../keys/key_text.ts";
import { change, logAnonymous, refusalFields } from "../log/write.ts";
import type { Portal } from "../portal.ts";
import { openSession, type SessionOrigin, type SignedIn } from "./open.ts";

export interface SignInRequest extends SessionOrigin {
  user: string;
  /** The key or the password. */
  secret: string;
}

export interface RefusedSignIn {
  outcome: "refused";
  code: Code;
  responseId: string;
  /** Who asked for the key, if it was a real one. */
  caller?: string | null;
}

export type SignIn = SignedIn | RefusedSignIn;

/**
 * Spends a key and opens its session. `unattendedUpToMin` is given when a script posted the key without a
 * click. A key that is valid for longer than that may have been mailed, so it stays unused and the outcome
 * is "ask first".
 */
export async function signInWithKey(
  portal: Portal,
  request: SignInRequest,
  unattendedUpToMin = Infinity,
): Promise<SignIn | { outcome: "ask first" }> {
  const { store } = portal;
  await portal.clock.settled();
  const text = tidyKey(request.secret);
  const login = await loginAttemptOf(portal, request.user, request.address, "key");
  const find = () => store.read.keys.get(login.userId, hashKey(store.keySecret, login.userId, text));
  const key = text.length >= UNGUESSABLE_KEY_LENGTH ? await find() : await limited(portal, login, {
    secret: "key",
    text,
    // A repeated guess is not counted, so it must not be looked up. Otherwise it could be tried freely on
    // every new key.
    check: (isRepeat) => isRepeat ? Promise.resolve(undefined) : find(),
    isWrong: (found) => found === undefined,
  });

  if (key instanceof Refusal) return await refuseSignIn(portal, request, login, key);
  if (!key) {
    const cause = login.account ? "wrong key" : "no such user";
    return await refuseSignIn(portal, request, login, new Refusal(Code.wrongKey, cause));
  }
  if (key.keyMin > unattendedUpToMin && !refuseUnusable(key, portal.now())) return { outcome: "ask first" };

  const result = await change(portal, { caller: null, address: request.address }, async (change) => {
    const account = await spend(change.tx, key, change.nowMs);
    if (account instanceof Refusal) return account;
    await change.tx.knownAddresses.remember(login.userId, login.network, "key", change.nowMs);
    return await openSession(change, request, account, key);
  });
  return result instanceof Refusal ? await refuseSignIn(portal, request, login, result, key) : result;
}

/** Logs that a sign-in was not tried, since the browser would not keep its cookie. Resolves to the response_id. */
export async function logNoCookie(portal: Portal, user: string, address: string, cause: string): Promise<string> {
  const userId = loggableId(await loginAttemptOf(portal, user, address));
  const fields = { code: Code.noCookie, userId, detail: cause };
  return (await logAnonymous(portal, { caller: null, address }, "sign_in", fields)).responseId;
}

function refuseUnusable(key: StoredKey, nowMs: number): Refusal | undefined {
  if (key.state === "used") return new Refusal(Code.usedKey, "the key was used before");
  const hasExpired = key.expiresAtMs <= nowMs;
  const expiredFirst = hasExpired && key.expiresAtMs <= (key.revokedAtMs ?? 0);
  if (key.state === "revoked" && !expiredFirst) return new Refusal(Code.revokedKey, "the key was revoked");
  if (hasExpired) return new Refusal(Code.expiredKey, `the key expired at ${utcTime(key.expiresAtMs)}`);
  // A command may have made the key while the clock was ahead, without any server noticing the jump.
  const issuedAtMs = key.expiresAtMs - key.keyMin * MINUTE_MS;
  if (issuedAtMs > nowMs + MINUTE_MS) {
    return new Refusal(Code.expiredKey, `the key is dated ${utcTime(issuedAtMs)}, so the clock is or was wrong`);
  }
  return undefined;
}

/** Reads the key again inside the transaction, so that of simultaneous uses exactly one succeeds. */
async function spend(tx: Tables, { userId, hash }: StoredKey, nowMs: number): Promise<Account | Refusal> {
  const key = await tx.keys.get(userId, hash);
  if (!key) return new Refusal(Code.revokedKey, "the user was removed");
  const refusal = refuseUnusable(key, nowMs);
  if (refusal) return refusal;
  const account = await tx.users.get(userId);
  if (!account?.active) return new Refusal(Code.revokedKey, "the user is not active");
  await tx.keys.markUsed(key);
  return account;
}

/** Logs a refused sign-in. */
export async function refuseSignIn(
  portal: Portal,
  request: SessionOrigin,
  login: LoginAttempt,
  refusal: Refusal,
  key?: StoredKey,
): Promise<RefusedSignIn> {
  const { responseId } = await logAnonymous(portal, { caller: null, address: request.address }, "sign_in", {
    ...refusalFields(refusal),
    userId: loggableId(login),
    issuedBy: key?.issuedBy,
    keyNo: key?.keyNo,
  });
  return { outcome: "refused", code: refusal.code, responseId, caller: key?.caller };
}
