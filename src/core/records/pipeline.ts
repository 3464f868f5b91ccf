// The one way from any source to a caller: read, map and type, nest, filter, restrict. The caller writes.
import { counted } from "../../text/plain.ts";
import type { Loaded } from "./file_cache.ts";
import { type Filter, matcherFor } from "./filter.ts";
import { Mapper } from "./mapping/mapper.ts";
import { Nest } from "./mapping/nest.ts";
import type { RecordMethod } from "./module.ts";
import type { Restrict } from "./restrict.ts";
import type { Row } from "./shape.ts";
import { Reading } from "./sources/reading.ts";
import { type Hints, NO_HINTS, SourceError } from "./sources/source.ts";
import { yieldIfDue } from "./time_slices.ts";

type Batches = AsyncIterable<readonly Row[]> | Iterable<readonly Row[]>;

/** Reads the source afresh, and yields its records. It may throw a SourceError after some have been yielded. */
export async function* readRecords(method: RecordMethod, hints: Hints, reading: Reading): AsyncGenerator<Row[]> {
  const { source, shape, layout } = method;
  const mapper = new Mapper(method, reading);
  const nest = layout.keys.size > 0 ? new Nest(shape, layout, method.limits.nestedElements) : undefined;

  for await (const batch of source.read(hints, reading)) {
    const rows = mapper.map(batch);
    if (nest) {
      rows.forEach((row, index) => {
        const error = nest.add(row, () => mapper.placeOf(index));
        if (error) reading.onMisfit(error);
      });
      checkHeld(nest.size, method);
    } else {
      yield rows;
    }
    await yieldIfDue();
  }
  mapper.end();
  if (nest) yield* nest.records();
}

/** The records for a call: a file's from memory, and any other source's afresh. `notes` fills up as they are read. */
export async function recordsFor(
  method: RecordMethod,
  hints: Hints,
): Promise<{ batches: Batches; notes: ReadonlySet<string> }> {
  if (method.cache) return await method.cache.get(() => loadFile(method));
  const reading = new Reading(method.format, method.limits);
  return { batches: readRecords(method, hints, reading), notes: reading.notes };
}

async function loadFile(method: RecordMethod): Promise<Loaded> {
  const reading = new Reading(method.format, method.limits);
  const batches = [];
  let count = 0;
  for await (const records of readRecords(method, NO_HINTS, reading)) {
    count += records.length;
    checkHeld(count, method);
    batches.push(records);
  }
  return { batches, notes: reading.notes };
}

export function checkHeld(count: number, { limits }: RecordMethod): void {
  if (count > limits.heldRecords) throw new SourceError(`has more than ${counted(limits.heldRecords, "record")}`);
}

export interface Counts {
  read: number;
  returned: number;
  /** Those that match the filter, but of which the caller may see nothing. */
  withheld: number;
}

/** Gives `keep` the visible part of each record that matches. Nothing reaches a caller except through here. */
export async function selectRecords(
  batches: Batches,
  filter: Filter,
  restrict: Restrict,
  keep: (record: Row) => void,
): Promise<Counts> {
  const matches = matcherFor(filter);
  const counts = { read: 0, returned: 0, withheld: 0 };
  for await (const records of batches) {
    counts.read += records.length;
    for (const record of records) {
      if (!matches(record)) continue;
      const visible = restrict(record);
      if (visible) keep(visible);
      counts[visible ? "returned" : "withheld"]++;
    }
    await yieldIfDue();
  }
  return counts;
}
