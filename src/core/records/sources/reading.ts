import type { Limits } from "../limits.ts";
import { SourceError } from "./source.ts";

/** What a module says about how to find the records in a file or an answer. */
export interface Format {
  /** The path of the list in a JSON document. */
  list?: string;
  encoding?: string;
  /** The `nameKey` of each name that a record may have. It is missing while a module is being drafted. */
  names?: ReadonlySet<string>;
  /** The `nameKey` of each column that a table may have. This includes the fields of nested elements. */
  columns?: ReadonlySet<string>;
}

/** One reading of a source, with all its pages. */
export class Reading {
  /** Doubts about the data that do not fail the call. They go to the log row, and to `module check`. */
  readonly notes = new Set<string>();
  /** Lesser observations, which only `module check` shows. */
  readonly remarks = new Set<string>();
  /** The paths of the declared fields that the source never had. */
  missingFields: readonly string[] = [];
  #byteCount = 0;

  /** `onMisfit` is told of each value that does not fit. If it returns, the reading goes on without that value. */
  constructor(
    readonly format: Format,
    readonly limits: Limits,
    readonly onMisfit: (error: SourceError) => void = fail,
  ) {}

  countBytes(count: number): void {
    this.#byteCount += count;
    checkSize(this.#byteCount, this.limits);
  }
}

function fail(error: SourceError): never {
  throw error;
}

export function checkSize(bytes: number, { sourceBytes }: Limits): void {
  if (bytes > sourceBytes) throw new SourceError(`is larger than ${sourceBytes / 1024 / 1024} MiB`);
}
