// `module check`: goes through a call without a server, and says all that it can find wrong.
import { nameKey } from "../../../text/name_key.ts";
import { counted } from "../../../text/plain.ts";
import type { Restrictions } from "../../accounts/restrictions.ts";
import { tooManyRecords, undeclaredKind } from "../answer.ts";
import type { RecordMethod } from "../module.ts";
import { checkHeld, type Counts, readRecords, selectRecords } from "../pipeline.ts";
import { viewOf } from "../restrict.ts";
import { fieldsWithin, type Row } from "../shape.ts";
import { Reading } from "../sources/reading.ts";
import { type Hints, NO_HINTS, SourceError } from "../sources/source.ts";
import { describeHints, describeLoss, trialHints } from "./hints.ts";
import { sharedElements } from "./shared.ts";

const MISFITS_SHOWN = 10;

export interface Report {
  /** Missing if the source could not be read. */
  counts?: Counts;
  first?: Row;
  /** Each would make a call fail, or lose records. */
  problems: string[];
  warnings: string[];
}

/** All that one reading of the source gave. */
interface Result {
  /** Missing if the reading failed. */
  records?: Row[];
  reading: Reading;
  problems: string[];
}

export async function checkMethod(method: RecordMethod, call: Hints): Promise<Report> {
  const { source } = method;
  const view = viewOf(method.shape, method.unrestricted, call.restrictions);
  if ("undeclaredKind" in view) return { problems: [undeclaredKind(method.name, view.undeclaredKind)], warnings: [] };

  const hasHints = call.filter.length > 0 || call.restrictions.size > 0;
  const takesHints = source.kind !== "file";
  const warnings: string[] = [];
  const whole = await readAll(method, NO_HINTS);
  const result = takesHints && hasHints ? await readAll(method, call) : whole;
  if (result.records && !whole.records) {
    warnings.push(`whether hints lose records is unknown, since without them ${whole.problems[0]}`);
  }
  const { records, reading } = result;
  // A value that does not fit fails some other call, even if the hints keep it out of this one.
  const problems = whole.records && whole.problems.length > 0 ? whole.problems : result.problems;
  if (!records) return { problems, warnings };

  let first: Row | undefined;
  const counts = await selectRecords([records], call.filter, view.restrict, (record) => first ??= record);
  if (counts.returned > method.limits.records) problems.push(tooManyRecords(counts.returned, method));
  problems.push(...missingForSelection(method, call, reading.missingFields));

  if (takesHints && whole.records && problems.length === 0) {
    for (const hints of hasHints ? [call] : trialHints(method, whole.records)) {
      const hinted = hasHints ? result : await readAll(method, hints);
      const loss = hinted.records
        ? await describeLoss(method, hints, whole.records, hinted.records)
        : hinted.problems[0];
      if (loss) problems.push(`with ${describeHints(hints)}, ${loss}`);
    }
  }

  const sourceWarning = await source.warning?.();
  if (sourceWarning) warnings.push(`${method.name} ${sourceWarning}`);
  warnings.push(...new Set([...reading.notes, ...whole.reading.notes, ...reading.remarks]), ...sharedColumns(method));
  if (counts.read > 0 && counts.returned === 0) warnings.push("no record is left for this caller and request");
  // A source that heeds the hints leaves out the other owners, so they are looked for in the whole.
  warnings.push(...sharedElements(method, whole.records ?? records, call.restrictions));
  const read = Math.max(whole.records?.length ?? 0, counts.read);
  return { counts: { ...counts, read }, first, problems, warnings };
}

/** Unlike a call, this goes on after a value that does not fit. */
async function readAll(method: RecordMethod, hints: Hints): Promise<Result> {
  const problems: string[] = [];
  let misfits = 0;
  const reading = new Reading(method.format, method.limits, ({ message }) => {
    if (++misfits <= MISFITS_SHOWN) problems.push(`the source ${message}`);
  });
  let records: Row[] | undefined = [];
  try {
    for await (const batch of readRecords(method, hints, reading)) {
      records.push(...batch);
      checkHeld(records.length, method);
    }
  } catch (error) {
    if (!(error instanceof SourceError)) throw error;
    problems.push(`the source ${error.message}`);
    records = undefined;
  }
  if (misfits > MISFITS_SHOWN) problems.push(`and so on, for ${counted(misfits, "value")} in all`);
  return { records, reading, problems };
}

/** In flat rows, a trip's `status` and an order's would both be read from the one column of that name. */
function sharedColumns({ shape, layout }: RecordMethod): string[] {
  if (layout.keys.size === 0) return [];
  const values = fieldsWithin(shape).filter(({ type, path }) => type && !layout.from.has(path));
  return [...Map.groupBy(values, ({ name }) => nameKey(name)).values()].filter((fields) => fields.length > 1)
    .map((fields) =>
      `${fields.map(({ path }) => path).join(" and ")} read the same column, unless "from" names another`
    );
}

/** A missing field is only a warning, unless this call selects its records by that field. */
function missingForSelection({ shape }: RecordMethod, { filter, restrictions }: Hints, missing: readonly string[]) {
  return fieldsWithin(shape)
    .filter(({ path }) => missing.includes(path))
    .filter(({ name, path }) => isRestricted(name, restrictions) || filter.some(({ target }) => target.name === path))
    .map(({ path }) => `records are lost, because they are selected by ${path}, which the source never has`);
}

const isRestricted = (field: string, restrictions: Restrictions) =>
  restrictions.keys().some((kind) => nameKey(kind) === nameKey(field));
