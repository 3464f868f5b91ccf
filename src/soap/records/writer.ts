import type { RecordMethod } from "../../core/records/module.ts";
import { RECORD_PATH, type Row, rowsIn, type Shape } from "../../core/records/shape.ts";
import { escapeXml } from "../response/markup.ts";

const CHUNK_LENGTH = 32 * 1024;

const encoder = new TextEncoder();

type Wrappers = RecordMethod["wrappers"];

/** Writes records as XML. The XML is encoded in chunks, because the garbage collector need not copy bytes. */
export class RecordWriter {
  readonly #write: (row: Row) => string;
  readonly #chunks: Uint8Array[] = [];
  readonly #end: string;
  #xml: string;

  constructor({ record, shape, wrappers }: RecordMethod) {
    this.#write = elementWriter(record, shape, wrappers);
    [this.#xml, this.#end] = tagsOf(wrappers.get(RECORD_PATH));
  }

  add(record: Row): void {
    this.#xml += this.#write(record);
    if (this.#xml.length >= CHUNK_LENGTH) this.#flush();
  }

  end(): Uint8Array[] {
    this.#xml += this.#end;
    this.#flush();
    return this.#chunks;
  }

  #flush(): void {
    if (this.#xml) this.#chunks.push(encoder.encode(this.#xml));
    this.#xml = "";
  }
}

/** The names come from a module, where they were checked. */
const tagsOf = (name: string | undefined): [string, string] => name ? [`<${name}>`, `</${name}>`] : ["", ""];

export function elementWriter(name: string, { fields }: Shape, wrappers: Wrappers): (row: Row) => string {
  const [start, end] = tagsOf(name);
  const cellWriters = fields.map(({ name, path, shape, type, isList }, position): (row: Row) => string => {
    // A wrapper is sent even around an empty list, so that a client can loop over it without a check.
    const [wrapperStart, wrapperEnd] = tagsOf(wrappers.get(path));
    if (shape) {
      const write = elementWriter(name, shape, wrappers);
      return (row) => wrapperStart + each(rowsIn(row[position]), write) + wrapperEnd;
    }
    const [start, end] = tagsOf(name);
    // A value of any other type has only digits, letters and signs.
    const write = (value: string) => start + (type === "string" ? escapeXml(value) : value) + end;
    if (isList) return (row) => wrapperStart + each(row[position] as string[], write) + wrapperEnd;
    return (row) => row[position] === undefined ? "" : write(row[position] as string);
  });
  return (row) => {
    let xml = start;
    for (const write of cellWriters) xml += write(row);
    return xml + end;
  };
}

function each<Item>(items: readonly Item[], write: (item: Item) => string): string {
  let xml = "";
  for (const item of items) xml += write(item);
  return xml;
}
