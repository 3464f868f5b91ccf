// Tells elements apart by their keys, and sorts them.
import type { Row } from "../shape.ts";
import { yieldIfDue } from "../time_slices.ts";
import { type TypeName, TYPES, withoutPadding } from "../types.ts";
import type { Key } from "./layout.ts";

const STEPS_PER_YIELD = 256;

/** Text that is equal for equal keys, and empty if the element has no key. */
export function identityOf(row: Row, keys: readonly Key[]): string {
  if (keys.length === 1) return identityPart(row, keys[0] as Key);
  const parts = keys.map((key) => identityPart(row, key));
  return parts.some((part) => part !== "") ? JSON.stringify(parts) : "";
}

function identityPart(row: Row, { position, type }: Key): string {
  const value = row[position] as string | undefined ?? "";
  return type === "decimal" && value.includes(".") ? value.replace(/\.?0*$/, "") : withoutPadding(value);
}

export function compareByKeys(keys: readonly Key[]): (a: Row, b: Row) => number {
  return (a, b) => {
    for (const { position, type } of keys) {
      const order = compareValues(a[position] as string | undefined, b[position] as string | undefined, type);
      if (order !== 0) return order;
    }
    return 0;
  };
}

/** Null comes first. Numbers within text go by their value, so that SO-9 comes before SO-10. */
export function compareValues(a: string | undefined, b: string | undefined, type: TypeName): number {
  if (a === undefined || b === undefined) return Number(a !== undefined) - Number(b !== undefined);
  if (type === "string") return compareNaturally(a, b);
  return (type === "int" && Number(a) - Number(b)) || TYPES[type].compare(a, b);
}

function compareNaturally(a: string, b: string): number {
  let at = 0;
  while (at < a.length && a.charCodeAt(at) === b.charCodeAt(at)) at++;
  // Where they differ within a number, or at its end, the one with more digits is the greater.
  const [digitsOfA, digitsOfB] = [digitsFrom(a, at), digitsFrom(b, at)];
  const isInNumber = (digitsOfA > 0 && digitsOfB > 0) || isDigit(a, at - 1);
  if (isInNumber && digitsOfA !== digitsOfB) return digitsOfA - digitsOfB;
  return a < b ? -1 : Number(a > b);
}

const isDigit = (text: string, at: number) => text.charCodeAt(at) >= 48 && text.charCodeAt(at) <= 57;

function digitsFrom(text: string, start: number): number {
  let end = start;
  while (isDigit(text, end)) end++;
  return end - start;
}

/** A merge sort that yields to the event loop. `Array.sort` on a million records would hold it up for seconds. */
export async function sortYielding<Item>(items: Item[], compare: (a: Item, b: Item) => number): Promise<Item[]> {
  await yieldIfDue();
  if (items.length <= STEPS_PER_YIELD) return items.sort(compare);
  const middle = items.length >> 1;
  const left = await sortYielding(items.slice(0, middle), compare);
  const right = await sortYielding(items.slice(middle), compare);

  const merged: Item[] = [];
  let [l, r] = [0, 0];
  while (l < left.length && r < right.length) {
    merged.push((compare(left[l] as Item, right[r] as Item) <= 0 ? left[l++] : right[r++]) as Item);
    if (merged.length % STEPS_PER_YIELD === 0) await yieldIfDue();
  }
  return merged.concat(left.slice(l), right.slice(r));
}
