import { nameKey } from "../../../text/name_key.ts";
import { quoted } from "../../../text/plain.ts";
import { doesNotFit, type JsonObject } from "../sources/source.ts";

/** The values of one object or row, in the order of their slots. A name that the source lacks gives undefined. */
export type Values = readonly unknown[];

/**
 * The names that a module reads from one kind of object, or from a table. Each matches the same name in the source, or
 * else the only one that differs just in case or word style.
 */
export class Columns {
  readonly #wanted: string[] = [];
  readonly #keys = new Map<string, string>();

  /** The index at which this name's value will be. */
  slotFor(name: string): number {
    if (!this.#wanted.includes(name)) this.#wanted.push(name);
    return this.#wanted.indexOf(name);
  }

  valuesOf(object: JsonObject): Values {
    let names: string[] | undefined;
    return this.#wanted.map((wanted) => {
      if (Object.hasOwn(object, wanted)) return object[wanted];
      const name = onlyOne(wanted, this.#alike(wanted, names ??= Object.keys(object)));
      return name === undefined ? undefined : object[name];
    });
  }

  /** For each slot, the index of its column in a table with this header, or -1. */
  indexesIn(header: readonly string[]): number[] {
    return this.#wanted.map((wanted) => {
      const exact = header.filter((name) => name === wanted);
      const name = onlyOne(wanted, exact.length > 0 ? exact : this.#alike(wanted, header));
      return name === undefined ? -1 : header.indexOf(name);
    });
  }

  #alike(wanted: string, names: readonly string[]): string[] {
    const keyOf = (name: string) => this.#keys.getOrInsertComputed(name, nameKey);
    const key = keyOf(wanted);
    return names.filter((name) => keyOf(name) === key);
  }
}

function onlyOne(wanted: string, [name, rival]: readonly string[]): string | undefined {
  if (name === undefined || rival === undefined) return name;
  throw doesNotFit(`the columns ${quoted(name)} and ${quoted(rival)} could both be ${wanted}: rename one`);
}
