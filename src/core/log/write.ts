import type { BatchMemo } from "../../store/queues/commit_queue.ts";
import type { LogEntry } from "../../store/tables/log.ts";
import { newResponseId } from "../../store/response_id.ts";
import type { Tables } from "../../store/tables/mod.ts";
import { shorten } from "../../text/plain.ts";
import { Code, type Refusal } from "../codes.ts";
import type { Portal } from "../portal.ts";

export type { LogEntry };

/** The name of a method that a module declares. */
export type DeclaredMethod = string & { readonly isDeclaredMethod: true };

/** The `event` of a log row. Scripts depend on these names. */
export type LogEvent =
  | "getInfo"
  | "getKey"
  | DeclaredMethod
  | "soap" // A request whose method could not be read.
  | "sign_in"
  | "sign_out"
  | "access"
  | "password_change"
  | "second_factor"
  | `user_${"add" | "set" | "remove" | "unlock" | "import" | "sync" | "erase"}`
  | `group_${"add" | "set" | "rename" | "remove" | "import"}`
  | `key_${"issue" | "revoke"}`
  | `app_${"add" | "set" | "remove" | "rotate_key" | "sign_in" | "sign_out"}`
  | "sync_dismiss"
  | "session_revoke"
  | "address_release"
  | "backup"
  | "restore";

/** Who does something, and from where. */
export interface Actor {
  caller: string | null;
  address: string | null;
  /** Runs first in each of the actor's transactions, and throws if they have lost their right since they asked. */
  recheck?(tx: Tables): Promise<void>;
}

/** The identity and time of a log row, fixed early where keys or a session must refer to it. */
export type Stamp = Pick<LogEntry, "responseId" | "atMs">;

export type LogFields = Partial<Omit<LogEntry, "event" | keyof Actor | keyof Stamp>>;

export function newStamp(portal: Pick<Portal, "now">): Stamp {
  const atMs = portal.now();
  return { responseId: newResponseId(atMs), atMs };
}

/** Outside text, at a length that cannot fill the disk. */
const bounded = (text: string, length: number) => shorten(text, length).replaceAll("\0", "\ufffd");

export function logEntry(stamp: Stamp, actor: Actor, event: LogEvent, fields: LogFields, detailLength = 500): LogEntry {
  return {
    responseId: stamp.responseId,
    atMs: stamp.atMs,
    event,
    code: fields.code ?? Code.ok,
    caller: actor.caller,
    userId: fields.userId ? bounded(fields.userId, 64) : null,
    address: actor.address,
    detail: bounded(fields.detail ?? "", detailLength),
    keyCount: fields.keyCount ?? null,
    keysExpireAtMs: fields.keysExpireAtMs ?? null,
    issuedBy: fields.issuedBy ?? null,
    keyNo: fields.keyNo ?? null,
  };
}

export const refusalFields = (refusal: Refusal): LogFields => ({ code: refusal.code, detail: refusal.cause });

/** One actor's transaction. Every change goes through one, and logs itself there. */
export interface Change {
  tx: Tables;
  actor: Actor;
  nowMs: number;
  /** For work that needs its row's id or time before it logs. */
  newStamp(): Stamp;
  log(event: LogEvent, fields: LogFields, stamp?: Stamp): Promise<LogEntry>;
}

export function changeIn(tx: Tables, clock: Pick<Portal, "now">, actor: Actor): Change {
  return {
    tx,
    actor,
    nowMs: clock.now(),
    newStamp: () => newStamp(clock),
    async log(event, fields, stamp = newStamp(clock)) {
      const entry = logEntry(stamp, actor, event, fields, 4000);
      await tx.log.append(entry);
      return entry;
    },
  };
}

/** Runs `work` and its log rows as one transaction, under the terms of `Store.write`. */
export function change<Result>(
  portal: Portal,
  actor: Actor,
  work: (change: Change) => Promise<Result>,
): Promise<Result> {
  return portal.clock.steadily((clock) =>
    portal.store.write(async (tx) => {
      if (actor.recheck) await actor.recheck(tx);
      return await work(changeIn(tx, clock, actor));
    })
  );
}

/** Like `change`, but several may run at once. So `work` must change nothing that other such work reads. */
export function changeTogether<Result>(
  portal: Portal,
  actor: Omit<Actor, "recheck">,
  work: (change: Change, memo: BatchMemo) => Promise<Result>,
): Promise<Result> {
  return portal.clock.steadily((clock) =>
    portal.store.writeTogether((tx, memo) => work(changeIn(tx, clock, actor), memo))
  );
}

/** Logs a request that proved nothing about its sender. Such rows are capped, so that a flood costs no real history. */
export function logAnonymous(portal: Portal, actor: Actor, event: LogEvent, fields: LogFields): Promise<LogEntry> {
  return portal.store.write(async (tx) => {
    const entry = logEntry(newStamp(portal), actor, event, fields);
    await tx.log.appendAnonymous(entry, portal.anonymousLogRows);
    return entry;
  });
}
