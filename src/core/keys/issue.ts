import type { KeyFilter, LiveKeys } from "../../store/tables/keys.ts";
import type { Tables } from "../../store/tables/mod.ts";
import type { Account } from "../../store/tables/users.ts";
import type { Slice } from "../../store/tables/where.ts";
import { counted } from "../../text/plain.ts";
import { MINUTE_MS } from "../../text/time.ts";
import { Code, KEY_OPTION_NAMES, KEY_OPTIONS, type KeyOption, Refusal } from "../codes.ts";
import { InputError } from "../errors.ts";
import { type CallerLimits, NO_LIMITS, whyOutsideLimits } from "./caller_limits.ts";
import { hashKey, newKey } from "./key_text.ts";
import { type Actor, change, type LogEntry, type LogFields, type Stamp } from "../log/write.ts";
import { canonical } from "../names.ts";
import type { Portal } from "../portal.ts";
import { findUser } from "../accounts/lookup.ts";

export type { LiveKeys };

/** A number that is left out takes its default. */
export interface KeyRequest extends Partial<Record<KeyOption, number>> {
  user_id: string;
}

export interface Issued {
  /** Only hashes are stored, so the keys cannot be shown again. */
  keys: string[];
  log: LogFields;
}

/** Who asks for keys. They get none for a user who sees more than they do. */
export interface Issuer extends CallerLimits {
  userId: string | null;
}

/** Makes and stores keys, or refuses and stores nothing. */
export async function makeKeys(
  { store }: Portal,
  tx: Tables,
  stamp: Stamp,
  request: KeyRequest,
  issuer: Issuer,
): Promise<Issued | Refusal> {
  const user = await recipient(tx, request.user_id, issuer);
  if (user instanceof Refusal) return user;
  const options = validOptions(request);
  if (options instanceof Refusal) return options;

  const { userId } = user;
  const { no_keys: keyCount, key_length: length, key_min: keyMin, session_min: sessionMin } = options;
  const expiresAtMs = stamp.atMs + keyMin * MINUTE_MS;
  const keys: string[] = [];
  while (keys.length < keyCount) {
    const key = newKey(length);
    const hash = hashKey(store.keySecret, userId, key);
    const stored = {
      userId,
      hash,
      issuedBy: stamp.responseId,
      caller: issuer.userId,
      keyNo: keys.length + 1,
      keyMin,
      sessionMin,
      expiresAtMs,
    };
    if (await tx.keys.add(stored)) keys.push(key);
  }
  const detail = `${counted(keyCount, "key")} of ${length} characters, valid ${keyMin} min, session ${sessionMin} min`;
  return { keys, log: { userId, keyCount, keysExpireAtMs: expiresAtMs, detail } };
}

/** Issues keys at an administrator's request. */
export function issueKeys(
  portal: Portal,
  actor: Actor,
  request: KeyRequest,
): Promise<{ keys: string[]; entry: LogEntry }> {
  return change(portal, actor, async ({ tx, log, newStamp }) => {
    const stamp = newStamp();
    const issued = await makeKeys(portal, tx, stamp, request, { userId: actor.caller, ...NO_LIMITS });
    if (issued instanceof Refusal) throw new InputError(`no key for ${canonical(request.user_id)}: ${issued.cause}`);
    return { keys: issued.keys, entry: await log("key_issue", issued.log, stamp) };
  });
}

/** The keys that can still be used, by request, latest expiry first. */
export function listKeys(portal: Portal, filter: KeyFilter = {}, slice?: Slice): Promise<LiveKeys[]> {
  return portal.store.read.keys.listLive(filter, portal.now(), slice);
}

async function recipient(tx: Tables, id: string, limits: CallerLimits): Promise<Account | Refusal> {
  if (id.trim() === "") return new Refusal(Code.noUserId, "user_id is missing or empty");
  const user = await findUser(tx, id);
  if (!user) return new Refusal(Code.unknownUser, "no such user");
  const outside = whyOutsideLimits(user, limits);
  // The code is the same as for an unknown id, so that a restricted caller cannot find out which ids exist.
  if (outside) return new Refusal(Code.unknownUser, outside);
  return user.active ? user : new Refusal(Code.inactiveUser, "the user is not active");
}

function validOptions(request: KeyRequest): Record<KeyOption, number> | Refusal {
  const options = {} as Record<KeyOption, number>;
  for (const name of KEY_OPTION_NAMES) {
    const { min, max, code } = KEY_OPTIONS[name];
    const value = options[name] = request[name] ?? KEY_OPTIONS[name].default;
    if (!Number.isInteger(value) || value < min || value > max) {
      return new Refusal(
        code,
        `${name} must be a whole number from ${min} to ${max}${Number.isNaN(value) ? "" : `, not ${value}`}`,
      );
    }
  }
  return options;
}
