// Whose keys or sessions an administrator means.
import type { Tables } from "../../store/tables/mod.ts";
import { counted, quoted } from "../../text/plain.ts";
import { existingUser, findUser } from "../accounts/lookup.ts";
import { InputError } from "../errors.ts";
import { canonicalCaller, canonicalResponseId, isResponseId } from "../names.ts";
import type { Portal } from "../portal.ts";

/** The id of a user or of a request, all that one calling account issued, or everything. */
export type Target = string | { caller: string } | { all: true };

/** Throws if there is no such thing, since "0 revoked" after a typing error would pass for success. */
export async function resolveTarget(
  tx: Tables,
  target: Target,
): Promise<{ userId?: string; responseId?: string; caller?: string }> {
  if (typeof target !== "string") {
    return "all" in target ? {} : { caller: await knownCaller(tx, canonicalCaller(target.caller)) };
  }
  if (!isResponseId(target)) return { userId: (await existingUser(tx, target)).userId };

  const responseId = canonicalResponseId(target);
  const row = await tx.log.get(responseId);
  if (!row) throw new InputError(`the log has no request ${responseId}`);
  return { responseId, userId: row.userId ?? undefined };
}

/** Checks that a calling account exists or once did. A removed one is recognised by its keys, sessions or log rows. */
async function knownCaller(tx: Tables, caller: string): Promise<string> {
  const isKnown = caller !== "" && (
    await findUser(tx, caller) ||
    await tx.keys.countLive({ caller }, 0, 1) + await tx.sessions.countLive({ caller }, 0, 1) > 0 ||
    (await tx.logSearch.find({ user: caller, refused: false }, { order: "newest", limit: 1 })).length > 0
  );
  if (!isKnown) throw new InputError(`there is no calling account ${quoted(caller)}, and no trace of one`);
  return caller;
}

/**
 * Describes what this caller issued that still works, as in "2 unused keys and 1 session". Undefined if
 * nothing does.
 */
export async function describeIssuedBy({ store, now }: Portal, id: string): Promise<string | undefined> {
  const filter = { caller: canonicalCaller(id) };
  const keys = await store.read.keys.countLive(filter, now());
  const sessions = await store.read.sessions.countLive(filter, now());
  return keys + sessions > 0 ? `${counted(keys, "unused key")} and ${counted(sessions, "session")}` : undefined;
}
