// A call of a method that returns records: check the caller, read the source, filter, restrict, and log.
import { counted, grouped } from "../../text/plain.ts";
import { encodeRestrictions } from "../accounts/restrictions.ts";
import { type Answer, authenticateCaller, type Call, commitCall, contextOf, type Done } from "../calls.ts";
import { Code, Refusal } from "../codes.ts";
import type { Portal } from "../portal.ts";
import { describeFilter, type Filter } from "./filter.ts";
import type { RecordMethod } from "./module.ts";
import { recordsFor, selectRecords } from "./pipeline.ts";
import { viewOf } from "./restrict.ts";
import type { Row } from "./shape.ts";
import { type Hints, SourceError } from "./sources/source.ts";

const RESTRICTIONS_CHANGED = new Refusal(Code.busy, "the caller's restrictions changed while the source was read");

export interface Found {
  count: number;
  /** Counts the call among those that run at once. Dispose of it when its records have left memory. */
  permit: Disposable;
}

/**
 * Gives `keep` each record that the caller asked for and may see. If the answer has no value, whatever was kept must
 * be thrown away.
 */
export async function answerRecords(
  portal: Portal,
  call: Call,
  method: RecordMethod,
  filter: Filter | Refusal,
  keep: (record: Row) => void,
): Promise<Answer<Found>> {
  const notes = filter instanceof Refusal ? call.notes : [describeFilter(filter), ...call.notes];
  const context = contextOf({ ...call, notes }, method.name);
  const authenticated = await authenticateCaller(portal, context);
  if ("entry" in authenticated) return authenticated;

  // The source is read outside the transaction, since a slow one would hold up every other write.
  using held = new DisposableStack();
  const { restrictions } = authenticated.caller;
  const outcome = filter instanceof Refusal
    ? filter
    : await collectRecords(portal, method, { filter, restrictions }, held, keep);

  const { value: count, ...answer } = await commitCall(portal, context, authenticated, (_tx, caller) => {
    const isUnchanged = encodeRestrictions(caller.restrictions) === encodeRestrictions(restrictions);
    return Promise.resolve(isUnchanged ? outcome : RESTRICTIONS_CHANGED);
  });
  return count === undefined ? answer : { ...answer, value: { count, permit: held.move() } };
}

async function collectRecords(
  portal: Portal,
  method: RecordMethod,
  hints: Hints,
  held: DisposableStack,
  keep: (record: Row) => void,
): Promise<Done<number> | Refusal> {
  const { name, source, limits, status } = method;
  const view = viewOf(method.shape, method.unrestricted, hints.restrictions);
  if ("undeclaredKind" in view) {
    return { value: 0, log: { detail: `0 returned, all withheld: ${undeclaredKind(name, view.undeclaredKind)}` } };
  }

  const permit = held.use(await method.semaphore.take(limits.waitMs));
  if (!permit) return new Refusal(Code.busy, `${limits.callsAtOnce} other calls of ${name} are still running`);

  try {
    const { batches, notes } = await recordsFor(method, hints);
    let kept = 0;
    const { read, returned, withheld } = await selectRecords(batches, hints.filter, view.restrict, (record) => {
      if (++kept <= limits.records) keep(record);
    });
    status.lastRead = { atMs: portal.now(), records: read, notes: [...notes] };
    status.isFailing = false;

    if (returned > limits.records) return new Refusal(Code.tooManyRecords, tooManyRecords(returned, method));
    return { value: returned, log: { detail: [`${returned} returned, ${withheld} withheld`, ...notes].join("; ") } };
  } catch (error) {
    if (!(error instanceof SourceError)) throw error;
    status.lastFailure = { atMs: portal.now(), cause: `the source ${error.message}` };
    status.isFailing = true;
    const cause = `the source ${source.location} ${error.message}`;
    return new Refusal(Code.sourceFailed, cause, `the source of ${name} ${error.summary}; the log has more`);
  }
}

export const undeclaredKind = (method: string, kind: string): string =>
  `the caller is restricted by ${kind}, which ${method} neither declares as a field nor lists under "unrestricted"`;

export const tooManyRecords = (count: number, { limits }: RecordMethod): string =>
  `${counted(count, "record")} match, over ${grouped(limits.records)}`;
