// Checks a user's password, within the limits on guessing.
import type { Tables } from "../../store/tables/mod.ts";
import type { Account } from "../../store/tables/users.ts";
import { mayComeFrom } from "../accounts/settings.ts";
import { Code, Refusal } from "../codes.ts";
import { limited, type LoginAttempt } from "./limits.ts";
import { DECOY_HASH } from "./password_hash.ts";
import type { Portal } from "../portal.ts";

const BUSY = new Refusal(Code.busy, "too many password checks are waiting");

type CheckResult =
  /** The password is right for this stored hash. */
  | { matches: string }
  | "wrong"
  /** The password is not a cached right one, and the queue had no room to verify it. This counts as a wrong guess. */
  | "busy"
  /** The queue was full, so the password was not looked at. The sender learns nothing, so this does not count. */
  | "unchecked";

/**
 * Returns the user's account if it is active and the password is right, and otherwise a Refusal.
 *
 * A SOAP call may also use an old password that was kept valid when the password was changed. The returned account then
 * has the old hash as its `passwordHash`, so that the transaction can tell which one was used.
 */
export async function authenticate(
  portal: Portal,
  login: LoginAttempt,
  password: string,
  purpose: "sign-in" | "call" = "sign-in",
): Promise<Account | Refusal> {
  const { account } = login;
  const result = await limited(portal, login, {
    secret: "password",
    text: password,
    check: () => checkPassword(portal, login, password, purpose === "call"),
    isWrong: (result) => result === "wrong" || result === "busy",
    isProven: () => portal.passwords.remembers(login.userId, currentHash(login), password),
  });

  if (result instanceof Refusal) return result;
  if (result === "busy" || result === "unchecked") return BUSY;
  if (result === "wrong" || !account) {
    return new Refusal(Code.badCredentials, whyNoPasswordWorks(login) ?? "wrong password");
  }
  if (result.matches === account.passwordHash) return account;
  return { ...account, passwordHash: result.matches };
}

/**
 * The hash to check against. If no password can work, it is a decoy, so that the refusal takes as long as that of a
 * wrong password and tells the sender nothing more.
 */
function currentHash(login: LoginAttempt): string {
  return whyNoPasswordWorks(login) ? DECOY_HASH : login.account?.passwordHash ?? DECOY_HASH;
}

async function checkPassword(
  portal: Portal,
  login: LoginAttempt,
  password: string,
  acceptsOld: boolean,
): Promise<CheckResult> {
  const { passwords } = portal;
  const { userId } = login;
  const current = currentHash(login);
  const priority = async () => await login.isKnown() ? "high" : "low";

  // When the low-priority queue is full, refuse before looking in the cache. Otherwise a cached right password would
  // succeed while any other got "busy", and an attacker could test guesses without waiting for Argon2.
  if (!passwords.hasRoom("low") && await priority() === "low") return "unchecked";
  if (passwords.remembers(userId, current, password)) return { matches: current };

  // Look up the old passwords in the cache before verifying anything. Otherwise each call with an old password would
  // first have to fail a slow check against the current one.
  const old = acceptsOld && current !== DECOY_HASH ? await oldHashes(portal, userId) : [];
  const remembered = old.find((hash) => passwords.remembers(userId, hash, password));
  if (remembered) return { matches: remembered };

  for (const hash of [current, ...old]) {
    const result = await passwords.check(userId, hash, password, priority);
    if (result === "busy") return "busy";
    if (result) return { matches: hash };
  }
  return "wrong";
}

async function oldHashes({ store, now }: Portal, userId: string): Promise<string[]> {
  return (await store.read.oldPasswords.listLive(userId, now())).map(({ passwordHash }) => passwordHash);
}

/**
 * Reads an authenticated account again inside a transaction. Checking a password takes long enough for the account to
 * be deactivated, or its password changed, in the meantime.
 */
export async function reread(tx: Tables, proven: Account): Promise<Account | Refusal> {
  const account = await tx.users.get(proven.userId);
  return account?.active && account.passwordHash === proven.passwordHash
    ? account
    : new Refusal(Code.badCredentials, "the account changed while its password was checked");
}

function whyNoPasswordWorks({ account, address }: LoginAttempt): string | undefined {
  if (!account) return "no such account";
  if (!account.active) return "the account is not active";
  if (!account.passwordHash) return "the account has no password";
  return mayComeFrom(account, address) ? undefined : `the account's password is not allowed from ${address}`;
}
