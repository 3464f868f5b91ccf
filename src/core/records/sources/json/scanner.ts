// Finds the structure of JSON text that arrives in pieces. It checks nothing: that is left to JSON.parse.
import { SourceError } from "../source.ts";

const QUOTE = '"'.charCodeAt(0);
const BACKSLASH = "\\".charCodeAt(0);

const IS_PUNCTUATION = new Uint8Array(128);
for (const char of "[]{},") IS_PUNCTUATION[char.charCodeAt(0)] = 1;

export class JsonScanner {
  #isInString = false;
  #isAfterBackslash = false;

  /** The index of the next bracket or comma that is not within a string, or -1 if the piece has no more. */
  next(piece: string, from: number): number {
    for (let at = from; at < piece.length; at++) {
      const char = piece.charCodeAt(at);
      if (this.#isAfterBackslash) this.#isAfterBackslash = false;
      else if (char === QUOTE) this.#isInString = !this.#isInString;
      else if (this.#isInString) this.#isAfterBackslash = char === BACKSLASH;
      else if (IS_PUNCTUATION[char] === 1) return at;
    }
    return -1;
  }
}

/** The first group is all the text up to the next number outside a string. The second is that number. */
const NEXT_NUMBER = /([^"\d-]*(?:"[^"\\]*(?:\\.[^"\\]*)*"[^"\d-]*)*)(-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?)/gy;

/** Like JSON.parse, but gives each number as a string, so that no digit is lost. */
export const parseKeepingDigits = (text: string): unknown => JSON.parse(text.replace(NEXT_NUMBER, '$1"$2"'));

/** For text that may be JSON, as a database's cell or a header may be. Other text is returned as it is. */
export function parsedIfJson(text: string): unknown {
  try {
    return parseKeepingDigits(text);
  } catch {
    return text;
  }
}

/** How a bracket or a comma changes the number of open brackets. */
export function depthChange(char: string | undefined): number {
  if (char === ",") return 0;
  return char === "[" || char === "{" ? 1 : -1;
}

/** Parses values that are separated by commas. `before` is how many came earlier, so that an error can name one. */
export function parseItems(text: string, before: number): unknown[] {
  const items = tryToParse(text);
  if (items?.length) return items;
  throw notJson(`it is not valid JSON in record ${before + countValidItems(text) + 1}`);
}

function tryToParse(items: string): unknown[] | undefined {
  try {
    return parseKeepingDigits(`[${items}]`) as unknown[];
  } catch {
    return undefined;
  }
}

/** How many items come before the first bad one. */
function countValidItems(text: string): number {
  const scanner = new JsonScanner();
  let [count, start, depth] = [0, 0, 0];
  for (let at = scanner.next(text, 0); at >= 0; at = scanner.next(text, at + 1)) {
    depth += depthChange(text[at]);
    if (text[at] !== "," || depth > 0) continue;
    if (!tryToParse(text.slice(start, at))?.length) break;
    count++;
    start = at + 1;
  }
  return count;
}

export const notJson = (detail: string): SourceError => new SourceError("did not send a JSON list", detail);

export const cutShort = (itemCount: number): SourceError =>
  new SourceError("was cut short", `it ends after record ${itemCount}`);
