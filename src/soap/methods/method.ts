import type { Answer, Call } from "../../core/calls.ts";
import type { LogEvent } from "../../core/log/write.ts";
import type { SourceStatus } from "../../core/records/module.ts";
import type { Service } from "../../http/service.ts";
import type { Fields } from "../request/fields.ts";
import type { Markup } from "../response/markup.ts";

/** XML that is too large to handle as one string. */
export interface LargeContent {
  /** Streams the content between the start and the end of the envelope. `length` is the whole reply's, in bytes. */
  between(head: string, tail: string): { body: ReadableStream<Uint8Array>; length: number };
}

/** What follows `responseHdr` in a successful response, and its `record_count`. */
export interface Records {
  count: number;
  content: Markup | LargeContent;
}

export type Work = (service: Service, call: Call) => Promise<Answer<Records>>;

/**
 * One SOAP method. To add one, write a file in `methods/`, list it in `methods/mod.ts`, and declare it in
 * `wsdl/portal.wsdl`.
 */
export interface Method {
  name: LogEvent;
  /** `summary` and `fields` describe the method on the help page at `GET /soap`. */
  summary: string;
  fields: readonly { name: string; meaning: string; range: string; default?: number }[];
  /** The field values for the sample request on that page. */
  sample?: Record<string, string>;
  /** Whether the elements within its response are in no namespace. */
  isUnqualified?: boolean;
  /** For the console: where a module's method gets its records. */
  source?: { kind: string; location: string; status: Readonly<SourceStatus> };
  /** Adds the method to the WSDL, if it is not in the file. */
  declareIn?(wsdl: string): string;
  /**
   * Reads the request's fields, and returns the function that authenticates the caller and does the work. Reading comes
   * first because an unreadable request is a fault whoever sent it.
   */
  read(fields: Fields): Work;
}
