// Nests flat rows, as a join gives them, into records:
//
//   order  line  quantity
//   SO-1   2     3                 order SO-1
//   SO-2   null  null       →        line 1, line 2
//   SO-1   1     12                order SO-2
//
// Rows may come in any order. Records and elements are sorted by their keys, so the result does not depend on it.
import { counted, quoted } from "../../../text/plain.ts";
import { type Cell, type Field, RECORD_PATH, type Row, rowsIn, type Shape } from "../shape.ts";
import { inconsistent, SourceError } from "../sources/source.ts";
import { yieldIfDue } from "../time_slices.ts";
import { type TypeName, TYPES, withoutPadding } from "../types.ts";
import { isEmpty } from "./elements.ts";
import type { Key, Layout } from "./layout.ts";
import { compareByKeys, compareValues, identityOf, sortYielding } from "./order.ts";

/** A shorter list is searched from its end, which is quicker than to index it. */
const INDEX_FROM = 16;

const RECORDS_PER_BATCH = 50;

/** Two rows give different values for a field of one element. */
class Disagreement extends Error {}

export class Nest {
  readonly #records = new Map<string, Row>();
  readonly #indexes = new Map<readonly Row[], Map<string, Row>>();
  readonly #recordKeys: readonly Key[];

  constructor(private readonly shape: Shape, private readonly layout: Layout, private readonly maxElements: number) {
    this.#recordKeys = layout.keys.get(RECORD_PATH) ?? [];
  }

  get size(): number {
    return this.#records.size;
  }

  /** Takes over a mapped row. If it does not fit, the error is returned, and `place` names the row in it. */
  add(row: Row, place: () => string): SourceError | undefined {
    const keys = this.#recordKeys;
    const identity = identityOf(row, keys);
    if (identity === "") {
      if (isEmpty(row)) return undefined;
      const columns = keys.map(({ column }) => column).join(" and ");
      return new SourceError("sent a row that belongs to no record", `${place()} has no ${columns}`);
    }
    const record = this.#records.get(identity);
    try {
      if (record) this.#merge(record, row, this.shape);
      else this.#records.set(identity, row);
    } catch (error) {
      if (!(error instanceof Disagreement)) throw error;
      const key = keys.map(({ position }) => shown(row[position])).join(", ");
      return inconsistent(`in ${place()}, ${error.message} in an earlier row of ${key}`);
    }
  }

  /** Call this after the last row. */
  async *records(): AsyncGenerator<Row[]> {
    const sorted = await sortYielding([...this.#records.values()], compareByKeys(this.#recordKeys));
    this.#records.clear();
    this.#indexes.clear();
    for (let start = 0; start < sorted.length; start += RECORDS_PER_BATCH) {
      const batch = sorted.slice(start, start + RECORDS_PER_BATCH);
      for (const record of batch) this.#sortWithin(record, this.shape);
      yield batch;
      await yieldIfDue();
    }
  }

  /** Adds the elements of `row` to `kept`, which is the same element as earlier rows gave it. */
  #merge(kept: Row, row: Row, { fields }: Shape): void {
    const cells = kept as Cell[];
    for (let position = 0; position < fields.length; position++) {
      const earlier = kept[position];
      const cell = row[position];
      if (earlier !== cell) cells[position] = this.#merged(earlier, cell, fields[position] as Field);
    }
  }

  #merged(earlier: Cell, cell: Cell, field: Field): Cell {
    const keys = this.layout.keys.get(field.path);
    if (keys && rowsIn(earlier).length > this.maxElements) {
      throw new SourceError(`has a list of more than ${counted(this.maxElements, "element")}`, field.path);
    }
    if (keys && field.shape) return this.#withElement(rowsIn(earlier), rowsIn(cell)[0], field.shape, keys);
    if (keys) return withValue(earlier as string[], cell?.[0] as string | undefined);

    if (field.shape && !field.isList) {
      // An element without a key may hold lists that have one, so it is merged field by field.
      const [kept = emptyRow(field.shape), next = emptyRow(field.shape)] = [rowsIn(earlier)[0], rowsIn(cell)[0]];
      this.#merge(kept, next, field.shape);
      return [kept];
    }
    if (isSame(earlier, cell, field.type)) return earlier;
    throw new Disagreement(`${field.path} is ${shown(cell)}, but ${shown(earlier)}`);
  }

  #withElement(list: readonly Row[], element: Row | undefined, shape: Shape, keys: readonly Key[]): readonly Row[] {
    if (!element) return list;
    if (list.length === 0) return [element];
    const identity = identityOf(element, keys);
    const index = list.length < INDEX_FROM
      ? undefined
      : this.#indexes.getOrInsertComputed(list, () => new Map(list.map((row) => [identityOf(row, keys), row])));
    const kept = index ? index.get(identity) : list.findLast((row) => identityOf(row, keys) === identity);
    if (kept) {
      this.#merge(kept, element, shape);
      return list;
    }
    // An array that grows by `push` reserves room for many more, which adds up over millions of short lists.
    if (!index) return list.concat([element]);
    index.set(identity, element);
    (list as Row[]).push(element);
    return list;
  }

  #sortWithin(element: Row, { fields }: Shape): void {
    fields.forEach(({ path, shape, type }, position) => {
      const keys = this.layout.keys.get(path);
      if (keys && type) (element[position] as string[]).sort((a, b) => compareValues(a, b, type));
      if (!shape) return;
      const children = rowsIn(element[position]) as Row[];
      if (keys && children.length > 1) children.sort(compareByKeys(keys));
      for (const child of children) this.#sortWithin(child, shape);
    });
  }
}

const withValue = (list: string[], value: string | undefined) =>
  value === undefined || list.includes(value) ? list : [...list, value];

const emptyRow = ({ fields }: Shape): Row => fields.map(({ shape, isList }) => shape || isList ? [] : undefined);

function isSame(a: Cell, b: Cell, type: TypeName | undefined): boolean {
  if (typeof a !== "string" || typeof b !== "string" || !type) return JSON.stringify(a) === JSON.stringify(b);
  if (type !== "string") return TYPES[type].compare(a, b) === 0;
  return withoutPadding(a).normalize() === withoutPadding(b).normalize();
}

function shown(cell: Cell): string {
  if (cell === undefined) return "null";
  return quoted(typeof cell === "string" ? cell : JSON.stringify(cell));
}
