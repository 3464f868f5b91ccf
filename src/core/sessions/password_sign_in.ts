// Signing in with a password and, for an account that has a second factor, with a code after it.
import type { Account } from "../../store/tables/users.ts";
import { MINUTE_MS } from "../../text/time.ts";
import { mayComeFrom } from "../accounts/settings.ts";
import { Code, Refusal } from "../codes.ts";
import { authenticate, reread } from "../guessing/authenticate.ts";
import { limited, type LoginAttempt, loginAttemptOf } from "../guessing/limits.ts";
import { type Change, change } from "../log/write.ts";
import type { Portal } from "../portal.ts";
import { hashToken } from "../random.ts";
import { seal, unseal } from "../sealing.ts";
import { spendCode, tidyCode } from "../second_factor/codes.ts";
import { stepAt } from "../second_factor/totp.ts";
import { openSession, type SessionOrigin, type SignedIn } from "./open.ts";
import { refuseSignIn, type SignIn, type SignInRequest } from "./sign_in.ts";

const TICKET_LASTS_MS = 5 * MINUTE_MS;
const TICKET_PURPOSE = "a password that awaits its code";

/**
 * Proves that the password was right a moment ago. It is sealed into the form for the code, so any node
 * can read it.
 */
interface Ticket {
  userId: string;
  /** A digest of the stored hash, so that a new password voids the ticket. */
  password: string;
  madeAtMs: number;
}

const passwordDigestOf = ({ passwordHash }: Account) => hashToken(passwordHash ?? "");

/** Signs in with a password. If the account has a second factor, no session opens until its code is given. */
export async function signInWithPassword(
  portal: Portal,
  request: SignInRequest,
): Promise<SignIn | { outcome: "code needed"; ticket: string }> {
  const login = await loginAttemptOf(portal, request.user, request.address);
  const account = await authenticate(portal, login, request.secret);
  if (account instanceof Refusal) return await refuseSignIn(portal, request, login, account);

  const result = await change(portal, { caller: null, address: request.address }, async (change) => {
    const current = await reread(change.tx, account);
    if (current instanceof Refusal) return current;
    return await change.tx.secondFactors.get(current.userId)
      ? "code needed"
      : await finish(change, request, login, current);
  });
  if (result instanceof Refusal) return await refuseSignIn(portal, request, login, result);
  if (result !== "code needed") return result;

  const ticket: Ticket = { userId: account.userId, password: passwordDigestOf(account), madeAtMs: portal.now() };
  return { outcome: result, ticket: await seal(portal.store.keySecret, TICKET_PURPOSE, JSON.stringify(ticket)) };
}

/** Wrong codes count together with wrong passwords, and a right password does not reset that count. */
export async function signInWithCode(
  portal: Portal,
  origin: SessionOrigin,
  { ticket: sealed, code }: { ticket: string; code: string },
): Promise<SignIn> {
  const ticket: Ticket | null = JSON.parse(await unseal(portal.store.keySecret, TICKET_PURPOSE, sealed) ?? "null");
  const login = await loginAttemptOf(portal, ticket?.userId ?? "", origin.address);
  if (!ticket || Math.abs(portal.now() - ticket.madeAtMs) >= TICKET_LASTS_MS) {
    const cause = ticket
      ? "the code came more than 5 minutes after the password"
      : "no right password came before the code";
    return await refuseSignIn(portal, origin, login, new Refusal(Code.codeTooLate, cause));
  }

  const actor = { caller: null, address: origin.address };
  const result = await limited(portal, login, {
    secret: "password",
    // A repeated guess is not counted. The same digits are a new guess in each step, so the step is part of the text.
    text: `code ${tidyCode(code)} in step ${stepAt(portal.now())}`,
    check: () => change(portal, actor, (change) => useCode(portal, change, origin, login, { ticket, code })),
    isWrong: (result) => result instanceof Refusal && result.code === Code.wrongCode,
  });
  return result instanceof Refusal ? await refuseSignIn(portal, origin, login, result) : result;
}

async function useCode(
  { store }: Portal,
  change: Change,
  origin: SessionOrigin,
  login: LoginAttempt,
  { ticket, code }: { ticket: Ticket; code: string },
): Promise<SignedIn | Refusal> {
  const { tx, nowMs } = change;
  const [account, factor] = [await tx.users.get(ticket.userId), await tx.secondFactors.get(ticket.userId)];
  if (!factor || !account?.active || passwordDigestOf(account) !== ticket.password) {
    return new Refusal(Code.codeTooLate, "the account changed between the password and the code");
  }
  if (!mayComeFrom(account, origin.address)) {
    return new Refusal(Code.codeTooLate, `the account's password is not allowed from ${origin.address}`);
  }
  const remark = await spendCode(tx, store.keySecret, factor, code, nowMs);
  if (remark instanceof Refusal) return remark;
  return await finish(change, { ...origin, note: origin.note ? `${remark}; ${origin.note}` : remark }, login, account);
}

async function finish(change: Change, origin: SessionOrigin, login: LoginAttempt, account: Account): Promise<SignedIn> {
  await change.tx.knownAddresses.remember(login.userId, login.network, "password", change.nowMs);
  return await openSession(change, origin, account);
}
