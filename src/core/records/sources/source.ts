import type { Restrictions } from "../../accounts/restrictions.ts";
import type { Filter } from "../filter.ts";
import type { Reading } from "./reading.ts";

/** What a call wants. A source may use it to send less, and is not trusted to. */
export interface Hints {
  filter: Filter;
  restrictions: Restrictions;
}

export const NO_HINTS: Hints = { filter: [], restrictions: new Map() };

/** A few of a source's records or rows, as it sent them. */
export interface Batch {
  /** JSON values. From a table, each is a list of cells: text without its padding, or null. */
  items: readonly unknown[];
  /** The header, if the source is a table. */
  columns?: readonly string[];
  /** The line of each item, if the source is CSV. */
  lineNos?: readonly number[];
}

export interface Source {
  kind: "file" | "URL" | "query";
  /** For the log and the console. It holds no secret, so a URL is without its query. */
  location: string;
  /** Yields all that the source has. It may throw a SourceError after some batches have been yielded. */
  read(hints: Hints, reading: Reading): AsyncIterable<Batch>;
  /** What the operator should know at the start, without asking for records. It follows the method's name. */
  warning?(): Promise<string | undefined>;
}

/** The message completes a sentence that begins with "the source". */
export class SourceError extends Error {
  /** `summary` goes to the caller, so it holds nothing that the source sent. `detail` is for the log. */
  constructor(readonly summary: string, detail?: string) {
    super(detail ? `${summary}: ${detail}` : summary);
  }
}

export const tooSlow = (ms: number): SourceError => new SourceError(`took more than ${ms / 1000} seconds`);

export const tooLong = (maxLength: number, place: string): SourceError =>
  new SourceError(`sent a record of more than ${maxLength / 1024 / 1024} MiB`, place);

export const partial = (detail: string): SourceError => new SourceError("sent only a part of its answer", detail);

export const inconsistent = (detail: string): SourceError => new SourceError("disagrees with itself", detail);

export const doesNotFit = (detail: string): SourceError => new SourceError("does not fit the module", detail);

export type JsonObject = Record<string, unknown>;

export function isObject(json: unknown): json is JsonObject {
  return typeof json === "object" && json !== null && !Array.isArray(json);
}
