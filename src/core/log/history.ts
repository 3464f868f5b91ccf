// Reading the log: searches, exports, and the audit trail of one request.
import type { LogRow } from "../../store/tables/log.ts";
import type { Count, LogFilter, LogPage } from "../../store/tables/log_search.ts";
import type { Tables } from "../../store/tables/mod.ts";
import { yieldToEventLoop } from "../../store/queues/event_loop.ts";
import { DATESTAMPS, type DatestampStyle } from "../../text/time.ts";
import { Code } from "../codes.ts";
import { canonical, canonicalCaller, canonicalResponseId, isResponseId } from "../names.ts";
import type { Portal } from "../portal.ts";
import { EVENT_FAMILIES } from "./events.ts";
import { findByReference } from "./reference.ts";

export type { Count, LogFilter, LogRow };

const REFUSALS_IN_A_TRAIL = 100;
const ROWS_PER_READ = 500;

/** The keys of `log --json`, and the columns of the log's CSV. */
export const LOG_COLUMNS = [
  "response_id",
  "response_datestamp",
  "response_code",
  "event",
  "caller",
  "user_id",
  "address",
  "detail",
  "issued_by",
] as const;

export function logRecord(
  row: LogRow,
  style: DatestampStyle,
): Record<typeof LOG_COLUMNS[number], string | number | null> {
  return {
    response_id: row.responseId,
    response_datestamp: DATESTAMPS[style](row.atMs),
    response_code: row.code,
    event: row.event,
    caller: row.caller,
    user_id: row.userId,
    address: row.address,
    detail: row.detail,
    issued_by: row.issuedBy,
  };
}

export function searchLog(portal: Portal, filter: LogFilter, page: LogPage): Promise<LogRow[]> {
  return portal.store.read.logSearch.find(canonicalFilter(filter), page);
}

/** Counts the matching rows. On a large log it stops early, and the result says that the count is incomplete. */
export function countLog(portal: Portal, filter: LogFilter): Promise<Count> {
  return portal.store.read.logSearch.count(canonicalFilter(filter));
}

function canonicalFilter(filter: LogFilter): LogFilter {
  return { ...filter, user: filter.user ? canonicalCaller(filter.user) : undefined };
}

/** The filter for the changes to the group that has, or had, this name. */
export function aboutGroup(name: string): LogFilter {
  return { events: EVENT_FAMILIES.group_changes, topic: canonical(name) };
}

/** Yields every matching row in batches, and lets the server answer other requests between them. */
export function readLog(portal: Portal, filter: LogFilter, start: Omit<LogPage, "limit">): AsyncGenerator<LogRow[]> {
  return readLogIn(portal.store.read, canonicalFilter(filter), start);
}

/** Like `readLog`, but it also works within a transaction. The filter's user must be spelt as it is stored. */
export async function* readLogIn(
  tables: Tables,
  filter: LogFilter,
  start: Omit<LogPage, "limit">,
): AsyncGenerator<LogRow[]> {
  let { pastId } = start;
  while (true) {
    const page = { order: start.order, pastId, limit: ROWS_PER_READ };
    const rows = await tables.logSearch.find(filter, page);
    if (rows.length > 0) yield rows;
    if (rows.length < ROWS_PER_READ) return;
    pastId = rows.at(-1)?.id;
    await yieldToEventLoop();
  }
}

/** What became of one key. `row` is the sign-in or the revocation. */
export type KeyState =
  & { keyNo: number }
  & ({ state: "used" | "revoked"; row: LogRow } | { state: "expired" | "unused"; expiresAtMs: number });

/**
 * One request and the events that followed it. It is built from the log alone, so it is still available after the keys
 * have been deleted.
 */
export interface AuditTrail {
  row: LogRow;
  /** The request that issued the key which this row is about. */
  issuer?: LogRow;
  /** The keys that `issuer` issued or, if there is no issuer, those that this request issued. */
  keys: KeyState[];
  /** Sign-ins, refusals and revocations of those keys, oldest first. */
  laterEvents: LogRow[];
}

/** Finds the response_ids that `text` may mean. It is either a response_id itself or a short reference. */
export function requestsNamed(portal: Portal, text: string): Promise<string[]> {
  return isResponseId(text) ? Promise.resolve([canonicalResponseId(text)]) : findByReference(portal, text);
}

export async function auditTrailOf(portal: Portal, responseId: string): Promise<AuditTrail | undefined> {
  const { log } = portal.store.read;
  const row = await log.get(canonicalResponseId(responseId));
  if (!row) return undefined;

  const issuer = row.issuedBy ? await log.get(row.issuedBy) : undefined;
  const { responseId: issuedBy, keyCount, keysExpireAtMs } = issuer ?? row;
  const laterEvents = await log.aboutKeysOf(issuedBy, REFUSALS_IN_A_TRAIL);
  const revocation = laterEvents.find(({ event }) => event === "key_revoke");
  const expiresAtMs = keysExpireAtMs ?? 0;
  const keys = Array.from({ length: keyCount ?? 0 }, (_, index): KeyState => {
    const keyNo = index + 1;
    const use = laterEvents.find((later) => later.keyNo === keyNo && later.code === Code.ok);
    if (use) return { keyNo, state: "used", row: use };
    if (revocation) return { keyNo, state: "revoked", row: revocation };
    return { keyNo, state: expiresAtMs <= portal.now() ? "expired" : "unused", expiresAtMs };
  });
  return { row, issuer, keys, laterEvents };
}
