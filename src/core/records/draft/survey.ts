// Collects what a source's data shows about each of its fields.
import { parsedIfJson } from "../sources/json/scanner.ts";
import { isObject } from "../sources/source.ts";

const MAX_DEPTH = 8;

/** All that was seen under one name, or in the records themselves. */
export class Survey {
  isList = false;
  /** The different values, if they were not objects. */
  readonly texts = new Set<string>();
  /** The names within, if they were objects, in the order in which they first came. */
  readonly members = new Map<string, Survey>();

  constructor(private readonly depth = 0) {}

  add(value: unknown): void {
    const json = parsedIfNested(value);
    if (Array.isArray(json)) {
      this.isList = true;
      for (const item of json) this.add(Array.isArray(item) ? undefined : item);
    } else if (isObject(json)) {
      if (this.depth === MAX_DEPTH) return;
      for (const name in json) this.memberNamed(name).add(json[name]);
    } else if (json !== null && json !== undefined && String(json).trim() !== "") {
      this.texts.add(String(json).trim());
    }
  }

  memberNamed(name: string): Survey {
    return this.members.getOrInsertComputed(name, () => new Survey(this.depth + 1));
  }
}

/** Only a list or an object counts as JSON text, since a plain number or word is valid JSON too. */
function parsedIfNested(value: unknown): unknown {
  return typeof value === "string" && /^\s*(\[\s*[{\]]|\{\s*")/.test(value) ? parsedIfJson(value) : value;
}
