// What a module declares of a record, and the record's values in that shape.
import { nameKey } from "../../text/name_key.ts";
import type { TypeName } from "./types.ts";

/** A field holds either values of a `type`, or elements of a `shape`. */
export type Field =
  & {
    name: string;
    /** From the record down, as in `order_detail/quantity`. A module's settings refer to a field by it. */
    path: string;
    isList: boolean;
  }
  & (
    | { type: TypeName; shape?: undefined }
    | { shape: Shape; type?: undefined }
  );

/** The declaration of an element: a record, or an object within one. */
export interface Shape {
  fields: readonly Field[];
  /** The position of each field, by its `nameKey`. */
  positions: ReadonlyMap<string, number>;
  /** The `nameKey` of every field here or at any depth below. */
  keysWithin: ReadonlySet<string>;
}

/** One element: a cell for each field of its shape. */
export type Row = readonly Cell[];

/** A field with a shape always has a list of rows, even if there can be only one. */
export type Cell = undefined | string | readonly string[] | readonly Row[];

export function shapeOf(fields: readonly Field[]): Shape {
  const positions = new Map(fields.map(({ name }, position) => [nameKey(name), position]));
  const below = fields.flatMap(({ shape }) => [...shape?.keysWithin ?? []]);
  return { fields, positions, keysWithin: new Set([...positions.keys(), ...below]) };
}

/** Every field here or at any depth below. */
export function fieldsWithin({ fields }: Shape): Field[] {
  return fields.flatMap((field) => [field, ...field.shape ? fieldsWithin(field.shape) : []]);
}

/** The path of the record itself. */
export const RECORD_PATH = "";

/** The elements in the cell of a field that has a shape. */
export const rowsIn = (cell: Cell): readonly Row[] => cell as readonly Row[];
