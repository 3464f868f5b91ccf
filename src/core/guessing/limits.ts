// Applies the limits on guessing to the check of a password or key.
import type { Account } from "../../store/tables/users.ts";
import { Code, KEY_OPTIONS, Refusal } from "../codes.ts";
import { canonical, isUserId } from "../names.ts";
import { networkOf } from "./network.ts";
import type { Portal } from "../portal.ts";
import { type Attempt, type Block, GUESS_LIMITS } from "./counting.ts";

type Secret = keyof Portal["throttles"];

/** An attempt to log in as a user, before the password or key has been checked. */
export interface LoginAttempt extends Attempt {
  account: Account | undefined;
  address: string;
}

export async function loginAttemptOf(
  { store }: Portal,
  user: string,
  address: string,
  secret: Secret = "password",
): Promise<LoginAttempt> {
  const name = canonical(user);
  // All invalid ids are counted as one, so that an attacker cannot fill memory with long ones.
  const userId = isUserId(name) ? name : "";
  const network = networkOf(address);
  const account = await store.readTogether(`user ${userId}`, ({ users }) => users.get(userId));
  let known: Promise<boolean> | undefined;
  const isKnown = () => known ??= store.read.knownAddresses.has(userId, network, secret);
  const unlockCount = account?.unlockCount ?? 0;
  return { userId, network, unlockCount, exists: account !== undefined, account, address, isKnown };
}

/**
 * The user id to write in the log. An unknown id that is as long as a key is left out, because it may be a key or
 * password that was typed into the wrong field.
 */
export function loggableId({ userId, account }: LoginAttempt): string | null {
  return userId && (account || userId.length < KEY_OPTIONS.key_length.min) ? userId : null;
}

/** How a secret is checked. */
export interface SecretCheck<Result> {
  secret: Secret;
  text: string;
  /** Checks the secret. `isRepeat` is true if the same wrong secret has been counted already, and will not be again. */
  check(isRepeat: boolean): Promise<Result>;
  isWrong(result: Result): boolean;
  /** Whether the secret is already known to be right. This must be cheap. */
  isProven?(): boolean;
}

const SCOPES = { pair: "for this user from this address", user: "for this user", network: "from this address" };

/**
 * Checks a secret, unless a limit on guessing forbids it. The attempt counts towards the limits if the secret is wrong
 * or the check throws.
 */
export async function limited<Result>(
  portal: Portal,
  attempt: Attempt,
  { secret, text, check, isWrong, isProven }: SecretCheck<Result>,
): Promise<Result | Refusal> {
  const guess = await portal.throttles[secret].reserve(attempt, text, isProven);
  if (guess === "capacity") return new Refusal(Code.throttled, `wrong ${secret}s from too many addresses`);
  if (typeof guess === "string") {
    return new Refusal(Code.throttled, `${GUESS_LIMITS[guess]} wrong ${secret}s ${SCOPES[guess]} within 5 minutes`);
  }
  let outcome: "right" | "wrong" | "failed" = "failed";
  try {
    const result = await check(guess.isRepeat);
    outcome = isWrong(result) ? "wrong" : "right";
    return result;
  } finally {
    await guess.report(outcome);
  }
}

export interface Throttled extends Omit<Block, "remainingMs"> {
  secret: Secret;
  untilMs: number;
}

/** Lists the addresses and the existing users that are blocked now. */
export async function throttledNow(portal: Portal): Promise<Throttled[]> {
  const found: Throttled[] = [];
  for (const secret of ["password", "key"] as const) {
    for (const { userId, network, remainingMs } of await portal.throttles[secret].blocks()) {
      found.push({ userId, network, secret, untilMs: portal.now() + remainingMs });
    }
  }
  return found;
}
