import { tooLong } from "../source.ts";
import { cutShort, depthChange, JsonScanner, notJson, parseItems } from "./scanner.ts";

/** Reads JSON Lines after the first. An object may also take several lines, as `jq` prints it. */
export class JsonLines {
  count = 1;
  readonly #scanner = new JsonScanner();
  #pending = "";
  #depth = 0;

  constructor(private readonly maxLength: number) {}

  /** Returns the objects that this piece completes. */
  add(piece: string): unknown[] {
    const complete: string[] = [];
    let taken = 0;
    for (let at = this.#scanner.next(piece, 0); at >= 0; at = this.#scanner.next(piece, at + 1)) {
      this.#depth += depthChange(piece[at]);
      if (this.#depth > 0) continue;
      complete.push(this.#pending + piece.slice(taken, at + 1));
      this.#pending = "";
      taken = at + 1;
    }
    this.#pending += piece.slice(taken);

    const items = complete.length > 0 ? parseItems(complete.join(","), this.count) : [];
    this.count += items.length;
    if (this.#pending.length > this.maxLength) throw tooLong(this.maxLength, `record ${this.count + 1}`);
    return items;
  }

  end(): void {
    if (this.#depth > 0) throw cutShort(this.count);
    if (this.#pending.trim() !== "") throw notJson(`what follows record ${this.count} is not a JSON object`);
  }
}
