// How the names of methods, header fields and parameters are matched. Case and word style are ignored, so `key_min`
// also matches `keyMin` and `Key-Min`.
import { nameKey } from "../text/name_key.ts";

const ourKeys = new Map<string, string>();

/** A cached `nameKey`. The cache is never emptied, so use it only for our own names and not for those in a request. */
export const keyOfOurs = (name: string): string => ourKeys.getOrInsertComputed(name, nameKey);

interface Named {
  name: string;
  key: string;
}

/** Whether the item has exactly this name, apart from upper and lower case. */
export const isExactly = (item: Named, name: string): boolean =>
  item.key === keyOfOurs(name) && item.name.toLowerCase() === name.toLowerCase();

/** The items that have this name in any word style. If some have the exact name, only those are returned. */
export function named<Item extends Named>(items: readonly Item[], name: string): Item[] {
  const key = keyOfOurs(name);
  const alike = items.filter((item) => item.key === key);
  if (alike.length < 2) return alike;
  const exact = alike.filter((item) => isExactly(item, name));
  return exact.length > 0 ? exact : alike;
}
