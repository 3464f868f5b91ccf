import { nameKey } from "../../../text/name_key.ts";
import { type Field, fieldsWithin, type Shape } from "../shape.ts";
import type { TypeName } from "../types.ts";

/** Where a source has the declared fields. Both maps go by a field's path. */
export interface Layout {
  /** The source's name for a field, if it is not the field's own. */
  from: ReadonlyMap<string, string>;
  /** For a source of flat rows: what tells one record, or one repeated element, from the next. */
  keys: ReadonlyMap<string, readonly Key[]>;
}

export interface Key {
  /** The source's name for it. */
  column: string;
  type: TypeName;
  /** Its position in the element's row. A key that is not a declared field is carried after those that are. */
  position: number;
}

export const sourceNameOf = (field: Field, { from }: Pick<Layout, "from">): string =>
  from.get(field.path) ?? field.name;

/** The `nameKey` of every name that may head a column. */
export function columnKeys(shape: Shape, layout: Layout): Set<string> {
  const keyColumns = [...layout.keys.values()].flat().map(({ column }) => column);
  return new Set([...fieldsWithin(shape).map((field) => sourceNameOf(field, layout)), ...keyColumns].map(nameKey));
}
