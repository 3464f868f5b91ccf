// The steps that every call to the web service goes through: authenticate the caller, do the work, and log the result.
import type { Tables } from "../store/tables/mod.ts";
import type { Account } from "../store/tables/users.ts";
import { authenticate, reread } from "./guessing/authenticate.ts";
import { Code, describeCode, Refusal } from "./codes.ts";
import { loggableId, loginAttemptOf } from "./guessing/limits.ts";
import { type KeyRequest, makeKeys } from "./keys/issue.ts";
import { changeTogether, logAnonymous, type LogEntry, type LogEvent, type LogFields, type Stamp } from "./log/write.ts";
import { canonical } from "./names.ts";
import type { Portal } from "./portal.ts";
import { WEB_SERVICE } from "./accounts/fields.ts";
import { useOldPassword } from "./accounts/old_passwords.ts";

export interface Credentials {
  username: string;
  password: string;
}

/** The parts that all calls have in common. `credentials` is a Refusal if none could be read from the request. */
export interface Call {
  address: string;
  credentials: Credentials | Refusal;
  /** Remarks for the log row, such as fields that were ignored. */
  notes: readonly string[];
}

/** A call's outcome, whose log row is already on disk. It has a `value` unless the call was refused. */
export interface Answer<Value> {
  entry: LogEntry;
  description: string;
  value?: Value;
}

/** A call, with the event and the user that its log row will name. */
interface CallContext extends Call {
  event: LogEvent;
  userId: string | null;
}

/** A caller who has proved their password. */
interface AuthenticatedCaller {
  caller: Account;
  network: string;
}

/** The result of a method's work: the value for the caller, and the fields for the log row. */
export interface Done<Value> {
  value: Value;
  log: LogFields;
}

type Work<Value> = (tx: Tables, caller: Account, stamp: Stamp) => Promise<Done<Value> | Refusal>;

export function answerGetInfo(portal: Portal, call: Call): Promise<Answer<true>> {
  return answer(portal, contextOf(call, "getInfo"), () => Promise.resolve({ value: true, log: {} }));
}

export function answerGetKey(portal: Portal, call: Call, request: KeyRequest): Promise<Answer<string[]>> {
  return answer(portal, contextOf(call, "getKey", canonical(request.user_id)), async (tx, caller, stamp) => {
    if (caller.type !== WEB_SERVICE) {
      return new Refusal(Code.notWebService, `the caller has type ${caller.type}, not W`);
    }
    const issued = await makeKeys(portal, tx, stamp, request, caller);
    return issued instanceof Refusal ? issued : { value: issued.keys, log: issued.log };
  });
}

export function contextOf(
  { address, credentials, notes }: Call,
  event: LogEvent,
  userId: string | null = null,
): CallContext {
  return { address, credentials, notes, event, userId };
}

async function answer<Value>(portal: Portal, context: CallContext, work: Work<Value>): Promise<Answer<Value>> {
  const authenticated = await authenticateCaller(portal, context);
  return "entry" in authenticated ? authenticated : await commitCall(portal, context, authenticated, work);
}

/** Checks the caller's credentials. If they are refused, this logs the refusal and returns it as the call's answer. */
export async function authenticateCaller(
  portal: Portal,
  context: CallContext,
): Promise<AuthenticatedCaller | Answer<never>> {
  const { address, credentials, event } = context;
  const refuse = async (caller: string | null, refusal: Refusal) => ({
    entry: await logAnonymous(portal, { caller, address }, event, refusalFieldsOf(context, refusal)),
    description: refusal.description,
  });

  if (credentials instanceof Refusal) return await refuse(null, credentials);
  const login = await loginAttemptOf(portal, credentials.username, address);
  const caller = await authenticate(portal, login, credentials.password, "call");
  if (caller instanceof Refusal) {
    return await refuse(loggableId(login), withPaddingNoted(caller, credentials));
  }
  return { caller, network: login.network };
}

/**
 * Runs `work` and writes the call's log row in one transaction.
 *
 * Checking a password takes time, so the caller's account is read again inside the transaction. The call is refused if
 * the account was deactivated or removed meanwhile, or if the password is no longer accepted.
 *
 * Calls that arrive together share the transaction and run concurrently. So `work` may add keys, but must not change
 * any account.
 */
export function commitCall<Value>(
  portal: Portal,
  context: CallContext,
  { caller, network }: AuthenticatedCaller,
  work: Work<Value>,
): Promise<Answer<Value>> {
  const { address, event } = context;
  const actor = { caller: caller.userId, address };
  return changeTogether(portal, actor, async ({ tx, log, newStamp }, memo) => {
    const stamp = newStamp();

    // Calls in one batch with the same caller, password and network share this read and write.
    const memoKey = `${network} ${caller.passwordHash} ${caller.userId}`;
    const recheck = await memo(memoKey, async () => {
      const remembering = rememberAddress(tx, caller, network, stamp.atMs);
      const [account] = await Promise.all([reread(tx, caller), remembering]);
      return account;
    });

    // The recheck accepts only the current password. The caller may have used an old one that is still valid.
    const oldPassword = recheck instanceof Refusal ? await useOldPassword(tx, caller, address, stamp.atMs) : undefined;
    const account = oldPassword?.account ?? recheck;
    const logContext = oldPassword ? { ...context, notes: [oldPassword.note, ...context.notes] } : context;

    const result = account instanceof Refusal ? account : await work(tx, account, stamp);
    if (result instanceof Refusal) {
      const entry = await log(event, refusalFieldsOf(logContext, result), stamp);
      return { entry, description: result.description };
    }
    const detail = detailWithNotes(logContext, result.log.detail);
    const entry = await log(event, { ...result.log, detail }, stamp);
    return { entry, description: describeCode(Code.ok), value: result.value };
  });
}

/** A known address is spared the wider limits on guessing codes, so a person's password alone must not make one. */
async function rememberAddress(tx: Tables, { userId, type }: Account, network: string, nowMs: number): Promise<void> {
  if (type !== WEB_SERVICE && await tx.secondFactors.get(userId)) return;
  await tx.knownAddresses.remember(userId, network, "password", nowMs);
}

function detailWithNotes({ notes }: CallContext, detail?: string): string {
  return (detail ? [detail, ...notes] : notes).join("; ");
}

function refusalFieldsOf(context: CallContext, { code, cause }: Refusal): LogFields {
  return { userId: context.userId, code, detail: detailWithNotes(context, cause) };
}

/**
 * Adds a hint for the log if a wrong password had spaces around it, as happens when a client keeps it in a fixed-width
 * field. Passwords are never trimmed, because spaces may be part of one.
 */
function withPaddingNoted(refusal: Refusal, { password }: Credentials): Refusal {
  if (refusal.code !== Code.badCredentials || password === password.trim()) return refusal;
  const where = password === password.trimEnd() ? "began with" : "ended in";
  const cause = `${refusal.cause}; the password that was sent ${where} spaces`;
  return new Refusal(refusal.code, cause, refusal.description);
}
