// Reads a JSON document of any size, a piece at a time. The text is divided in two:
//
//   {"count": 2, "items": [ {"ref": 1}, {"ref": 2} ], "hasMore": false}
//   └───── envelope ──────┘ └─────── items ──────┘ └──── envelope ────┘
//
// Items are parsed as soon as they are complete. The envelope is small, and is parsed at the end.
import { tooLong } from "../source.ts";
import { cutShort, depthChange, JsonScanner, notJson, parseItems, parseKeepingDigits } from "./scanner.ts";

const MEMBER_NAME = /^\s*"((?:[^"\\]|\\.)*)"\s*:\s*$/;

/** Far deeper than any list of records. It bounds the work on a document that only opens brackets. */
const MAX_LIST_DEPTH = 16;

export interface List {
  /** Such as `data/orders`. It is empty if the document itself is the list. */
  path: string;
  /** The items that have been parsed. The caller may take them out at any time. */
  items: unknown[];
  /** The first item, and the number of all so far, including those that were taken out. */
  first?: unknown;
  count: number;
}

export class JsonSplitter {
  readonly lists: List[] = [];
  readonly #scanner = new JsonScanner();
  #envelope = "";
  /** The text that is not yet in the envelope, or not yet parsed as items. */
  #pending = "";
  /** For each bracket that is open in the envelope, the name of its member, if it has one. */
  readonly #open: (string | undefined)[] = [];
  #list: List | undefined;
  #depthInList = 0;

  /** `isWanted` says whether the items of the list at a path are to be split off. */
  constructor(private readonly isWanted: (path: string) => boolean, private readonly maxLength: number) {}

  /** Returns undefined as long as the document goes on, and then whatever follows it in this piece. */
  add(piece: string): string | undefined {
    let taken = 0;
    /** Returns the pending text up to the punctuation at this index, and moves past that. */
    const takeUpTo = (index: number) => {
      const text = this.#pending + piece.slice(taken, index);
      this.#pending = "";
      taken = index + 1;
      return text;
    };

    let lastItemEnd = -1;
    for (let at = this.#scanner.next(piece, 0); at >= 0; at = this.#scanner.next(piece, at + 1)) {
      const char = piece.charAt(at);
      if (this.#list) {
        this.#depthInList += depthChange(char);
        if (char === "," && this.#depthInList === 0) lastItemEnd = at;
        if (this.#depthInList >= 0) continue;
        this.#endList(this.#list, takeUpTo(at));
        this.#addToEnvelope("", char);
        lastItemEnd = -1;
      } else {
        this.#addToEnvelope(takeUpTo(at), char);
      }
      if (this.#open.length === 0) return piece.slice(taken);
    }

    if (this.#list && lastItemEnd >= 0) this.#addItems(this.#list, takeUpTo(lastItemEnd));
    this.#pending += piece.slice(taken);
    this.#checkLength();
    return undefined;
  }

  /** The document, in which the lists that were split off are empty. Throws if it is not complete. */
  envelope(): unknown {
    if (this.#open.length > 0) throw cutShort(this.lists.at(-1)?.count ?? 0);
    try {
      return parseKeepingDigits(this.#envelope);
    } catch {
      throw notJson("what stands around the records is not valid JSON");
    }
  }

  /** `text` is what stands between the previous punctuation and `char`. */
  #addToEnvelope(text: string, char: string): void {
    this.#envelope += text + char;
    if (depthChange(char) < 0) this.#open.pop();
    if (depthChange(char) > 0) this.#open.push(MEMBER_NAME.exec(text)?.[1]);
    if (char !== "[" || this.#open.length > MAX_LIST_DEPTH) return;

    const path = this.#open.filter((name) => name !== undefined).join("/");
    if (!this.isWanted(path)) return;
    if (this.lists.some((list) => list.path === path)) throw notJson("it has more than one list of records");
    this.#list = { path, items: [], count: 0 };
    this.#depthInList = 0;
    this.lists.push(this.#list);
  }

  #addItems(list: List, text: string): void {
    const items = parseItems(text, list.count);
    if (list.count === 0) list.first = items[0];
    list.count += items.length;
    list.items.push(...items);
  }

  #endList(list: List, text: string): void {
    const isEmptyList = list.count === 0 && text.trim() === "";
    if (!isEmptyList) this.#addItems(list, text);
    this.#list = undefined;
  }

  #checkLength(): void {
    if (this.#list && this.#pending.length > this.maxLength) {
      throw tooLong(this.maxLength, `record ${this.#list.count + 1}`);
    }
    if (this.#envelope.length + (this.#list ? 0 : this.#pending.length) > this.maxLength) {
      throw notJson(`over ${this.maxLength / 1024 / 1024} MiB of it is in no list of records: name one under "list"`);
    }
  }
}
