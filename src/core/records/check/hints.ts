// Finds out whether a URL's hints, or a query's parameters, make the source leave out records that a call should get.
import { counted, grouped, shorten } from "../../../text/plain.ts";
import { formatRules } from "../../accounts/restrictions.ts";
import { Refusal } from "../../codes.ts";
import { readFilter } from "../filter.ts";
import type { RecordMethod } from "../module.ts";
import { selectRecords } from "../pipeline.ts";
import { viewOf } from "../restrict.ts";
import type { Row } from "../shape.ts";
import { type Hints, NO_HINTS } from "../sources/source.ts";
import { USUAL_KIND, valuesOfKind } from "./shared.ts";

const RECORDS_NAMED = 5;

/** Calls to try if none was given: each request field with a value from the data, and a caller with two owners. */
export function trialHints({ request, shape, notation }: RecordMethod, records: readonly Row[]): Hints[] {
  const trials = request.flatMap((field): Hints[] => {
    const value = records.map((record) => record[field.target.position]).find((cell) => cell) as string | undefined;
    const filter = readFilter([field], () => value ? [value] : [], notation.zone);
    return filter instanceof Refusal || filter.length === 0 ? [] : [{ ...NO_HINTS, filter }];
  });
  const owners = [...new Set(records.flatMap((record) => valuesOfKind(record, shape, USUAL_KIND)))].slice(0, 2);
  return owners.length > 0 ? [...trials, { filter: [], restrictions: new Map([[USUAL_KIND, owners]]) }] : trials;
}

export function describeHints({ filter, restrictions }: Hints): string {
  const fields = filter.map(({ name, values }) => `${name}=${values.join("|")}`);
  return [...fields, ...formatRules(restrictions).map((rule) => `a caller restricted to ${rule}`)].join(" and ");
}

/** Compares what a call gets from the whole source with what it gets from the source's answer to the hints. */
export async function describeLoss(
  method: RecordMethod,
  hints: Hints,
  whole: readonly Row[],
  hinted: readonly Row[],
): Promise<string | undefined> {
  const due = await visibleTo(method, hints, whole);
  const sent = Map.groupBy(await visibleTo(method, hints, hinted), (record) => JSON.stringify(record));
  const lost = due.filter((record) => !sent.get(JSON.stringify(record))?.pop());
  if (lost.length === 0) return undefined;

  const names = lost.slice(0, RECORDS_NAMED).map(nameOf).join(", ") + (lost.length > RECORDS_NAMED ? ", …" : "");
  const advice = method.source.kind === "query" ? "correct the query's WHERE" : 'leave that name out of "hints"';
  return `the source loses or changes ${grouped(lost.length)} of ${
    counted(due.length, "record")
  } (${names}): ${advice}`;
}

async function visibleTo({ shape, unrestricted }: RecordMethod, hints: Hints, records: readonly Row[]): Promise<Row[]> {
  const view = viewOf(shape, unrestricted, hints.restrictions);
  const visible: Row[] = [];
  if ("restrict" in view) await selectRecords([records], hints.filter, view.restrict, (record) => visible.push(record));
  return visible;
}

/** A record's first value is usually its reference. */
const nameOf = (record: Row) => shorten(record.find((cell) => typeof cell === "string") ?? "?", 40);
