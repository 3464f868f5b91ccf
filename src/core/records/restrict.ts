// Removes from a record whatever the caller may not see. The rules are numbered as in docs/records.md.
//
// An example, for a caller who is restricted to owner=ACME. Only orders have the field `owner`:
//
//   trip                  stays, because it still holds an order of ACME (rule 2)
//     vehicle             stays with its trip (rule 3)
//     stop 1              stays (rule 2)
//       order of ACME     stays (rule 1)
//       order of BETA     is removed (rule 1)
//     stop 2              is removed, because no order is left in it (rule 2)
//       order of BETA     is removed (rule 1)
import { nameKey } from "../../text/name_key.ts";
import type { Restrictions } from "../accounts/restrictions.ts";
import { type Cell, type Row, rowsIn, type Shape } from "./shape.ts";
import { withoutPadding } from "./types.ts";

/** One kind that the caller's group restricts, such as `owner`. */
interface Kind {
  /** The `nameKey` of the kind, which is also that of the fields that hold it. */
  key: string;
  allowed: ReadonlySet<string>;
}

/** Gives the part of a record that the caller may see, or undefined if there is none. */
export type Restrict = (record: Row) => Row | undefined;

export type View =
  | { restrict: Restrict }
  /** Rule 4: the caller gets no records, because they cannot be checked for this kind. */
  | { undeclaredKind: string };

export function viewOf(shape: Shape, unrestricted: readonly string[], restrictions: Restrictions): View {
  const kinds: Kind[] = [];
  for (const [name, values] of restrictions) {
    const key = nameKey(name);
    if (shape.keysWithin.has(key)) kinds.push({ key, allowed: new Set(values) });
    else if (!unrestricted.includes(name)) return { undeclaredKind: name };
  }
  return { restrict: (record) => visiblePart(record, shape, kinds, kinds) };
}

/** `uncheckedAbove` are the kinds for which no element around this one has a field. */
function visiblePart(
  element: Row,
  shape: Shape,
  kinds: readonly Kind[],
  uncheckedAbove: readonly Kind[],
): Row | undefined {
  // Rule 3: if no kind is declared in the element or below it, it stays with its parent.
  if (!kinds.some((kind) => shape.keysWithin.has(kind.key))) return element;

  // Rule 1: if the element has a field for a kind, its value must be allowed.
  for (const kind of kinds) {
    const position = shape.positions.get(kind.key);
    if (position !== undefined && !isAllowed(element[position], kind)) return undefined;
  }

  const unchecked = uncheckedAbove.filter((kind) => !shape.positions.has(kind.key));
  const visible = shape.fields.map(({ shape: childShape }, position) => {
    if (!childShape) return element[position];
    return rowsIn(element[position])
      .map((child) => visiblePart(child, childShape, kinds, unchecked))
      .filter((child) => child !== undefined);
  });

  // Rule 2: if a kind is declared only further down, something that passed it must be left.
  const declaredBelow = unchecked.filter((kind) => shape.keysWithin.has(kind.key));
  return declaredBelow.every((kind) => hasChildFor(kind, visible, shape)) ? visible : undefined;
}

/** Whether the element has a child in or below which the kind is declared. */
function hasChildFor(kind: Kind, element: Row, { fields }: Shape): boolean {
  return fields.some(({ shape }, position) => shape?.keysWithin.has(kind.key) && rowsIn(element[position]).length > 0);
}

/** A missing value is never allowed, and nor is a nested element. In a list, every value must be allowed. */
function isAllowed(cell: Cell, { allowed }: Kind): boolean {
  const allows = (value: unknown) => typeof value === "string" && allowed.has(withoutPadding(value));
  return Array.isArray(cell) ? cell.length > 0 && cell.every(allows) : allows(cell);
}
