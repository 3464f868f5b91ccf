// Finds elements that hold data of several owners. The restriction rules send their other fields to each of them.
import { nameKey } from "../../../text/name_key.ts";
import { counted } from "../../../text/plain.ts";
import type { Restrictions } from "../../accounts/restrictions.ts";
import type { RecordMethod } from "../module.ts";
import { type Row, rowsIn, type Shape } from "../shape.ts";
import { withoutPadding } from "../types.ts";

/** The kind that is looked at if no caller is given. */
export const USUAL_KIND = "owner";

/** A warning for each kind of element that the caller shares. Without restrictions, for those that any owners share. */
export function sharedElements(method: RecordMethod, records: readonly Row[], restrictions: Restrictions): string[] {
  const kinds: [string, (readonly string[])?][] = restrictions.size > 0 ? [...restrictions] : [[USUAL_KIND]];
  return kinds.flatMap(([kind, allowed]) => {
    const key = nameKey(kind);
    const isShared = (values: readonly string[]) =>
      allowed
        ? values.some((value) => allowed.includes(value)) && values.some((value) => !allowed.includes(value))
        : values.some((value) => value !== values[0]);

    function warningsAbout(name: string, shape: Shape, elements: readonly Row[]): string[] {
      // An element with a field for the kind belongs to one owner, with all that is in it.
      if (shape.positions.has(key) || !shape.keysWithin.has(key)) return [];
      const shared = elements.filter((element) => isShared(valuesOfKind(element, shape, key)));
      const unchecked = shape.fields.filter((field) => !field.shape?.keysWithin.has(key));
      const below = shape.fields.flatMap((field, at) =>
        field.shape ? warningsAbout(field.path, field.shape, shared.flatMap((element) => rowsIn(element[at]))) : []
      );
      if (shared.length === 0 || unchecked.length === 0) return below;

      const lists = unchecked.filter(({ isList }) => isList).map((field) => field.name);
      const advice = lists.length > 0 ? `. Give ${lists.join(" and ")} a field ${kind}, if each belongs to one` : "";
      const sent = unchecked.map((field) => field.name).join(", ");
      const warning = `${name} is shared by more than one ${kind} in ${counted(shared.length, "case")}, ` +
        `and each of them gets its ${sent}${advice}`;
      return [warning, ...below];
    }
    return warningsAbout(method.record, method.shape, records);
  });
}

/** The values of the fields with this `nameKey`, in the element and below it. */
export function valuesOfKind(element: Row, { fields }: Shape, key: string): string[] {
  return fields.flatMap(({ name, shape }, at) => {
    if (shape) return rowsIn(element[at]).flatMap((child) => valuesOfKind(child, shape, key));
    return nameKey(name) === key ? ([element[at] ?? []].flat() as string[]).map(withoutPadding) : [];
  });
}
