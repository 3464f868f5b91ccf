// Maps what a source sent to rows: only the declared fields, each read as its type.
import { shorten } from "../../../text/plain.ts";
import { RECORD_PATH, type Row, type Shape } from "../shape.ts";
import type { Reading } from "../sources/reading.ts";
import { type Batch, doesNotFit, isObject, SourceError } from "../sources/source.ts";
import { Columns, type Values } from "./columns.ts";
import { type Context, elementReader, objectValues } from "./elements.ts";
import type { Layout } from "./layout.ts";
import type { Notation } from "./notation.ts";
import { expected } from "./values.ts";

export interface Mapping {
  shape: Shape;
  layout: Layout;
  notation: Notation;
}

/** Maps the batches of one reading. */
export class Mapper {
  readonly #context: Context;
  readonly #columns = new Columns();
  #read: ((values: Values) => Row) | undefined;
  #header: { names: readonly string[]; indexes: number[] } | undefined;
  /** The names in the first item that had any, for the message if none is declared. */
  #firstNames: readonly string[] = [];
  /** The first object that has members, but none that is declared. */
  #foreign: { place: string; names: string[] } | undefined;
  #batch: Batch = { items: [] };
  #countBefore = 0;
  #index = 0;

  constructor(private readonly mapping: Mapping, private readonly reading: Reading) {
    const misfit = (path: string, problem: string) => {
      const place = this.placeOf(this.#index);
      const detail = `${path === RECORD_PATH ? place : `${path} in ${place}`} ${problem}`;
      reading.onMisfit(new SourceError("sent a value that is not of its type", detail));
    };
    this.#context = { ...mapping, notes: reading.notes, occurrences: new Map(), misfit };
  }

  /** A row for each item. From flat rows, each has at most one of every repeated element, and is yet to be nested. */
  map(batch: Batch): Row[] {
    this.#countBefore += this.#batch.items.length;
    this.#batch = batch;
    const { shape, layout } = this.mapping;
    const isFlat = batch.columns !== undefined || layout.keys.size > 0;
    const read = this.#read ??= elementReader(shape, RECORD_PATH, this.#columns, isFlat, this.#context);
    const indexes = batch.columns && this.#indexesIn(batch.columns);
    if (batch.columns && batch.items.length > 0) this.#firstNames = batch.columns;
    return batch.items.map((item, index) => {
      this.#index = index;
      return read(indexes ? indexes.map((at) => at < 0 ? undefined : (item as unknown[])[at]) : this.#valuesOf(item));
    });
  }

  /** Where an item of the latest batch is in the source, such as "line 7". */
  placeOf(index: number): string {
    const { lineNos, columns } = this.#batch;
    return lineNos ? `line ${lineNos[index]}` : `${columns ? "row" : "record"} ${this.#countBefore + index + 1}`;
  }

  /** Call this after the last batch. It notes the declared fields that never occurred. */
  end(): void {
    const occurrences = [...this.#context.occurrences].filter(([, { wasSought }]) => wasSought);
    // A wrong source would otherwise be served as so many empty records.
    if (this.#firstNames.length > 0 && !occurrences.some(([, { wasFound }]) => wasFound)) {
      const detail = `they have ${shorten(this.#firstNames.join(", "), 100)}`;
      throw new SourceError("sent records with none of the declared fields", detail);
    }
    // A source that fails halfway may end with an item about the error.
    if (this.#foreign) {
      const { place, names } = this.#foreign;
      throw doesNotFit(`${place} has none of the declared fields: it has ${shorten(names.join(", "), 100)}`);
    }
    const missing = this.reading.missingFields = occurrences.filter(([, { wasFound }]) => !wasFound)
      .map(([path]) => path);
    if (missing.length > 0) this.reading.notes.add(`never in the source: ${shorten(missing.join(", "), 300)}`);
  }

  #valuesOf(item: unknown): Values {
    if (!isObject(item)) {
      this.#context.misfit(RECORD_PATH, expected("an object", item));
      return [];
    }
    if (this.#firstNames.length === 0) this.#firstNames = Object.keys(item);
    const values = objectValues(item, this.mapping.shape, this.#columns, this.mapping.layout);
    // An empty object is a record, since SQL Server and many serializers leave out what is null.
    if (values.every((value) => value === undefined) && Object.keys(item).length > 0) {
      this.#foreign ??= { place: this.placeOf(this.#index), names: Object.keys(item) };
    }
    return values;
  }

  #indexesIn(names: readonly string[]): number[] {
    if (this.#header?.names === names) return this.#header.indexes;
    const indexes = this.#columns.indexesIn(names);
    // Without its key, every such element would be taken for absent.
    for (const { column } of [...this.mapping.layout.keys.values()].flat()) {
      if (indexes[this.#columns.slotFor(column)] !== -1) continue;
      throw doesNotFit(`"rows" needs the column ${column}, but it has ${shorten(names.join(", "), 200)}`);
    }
    this.#header = { names, indexes };
    return indexes;
  }
}
