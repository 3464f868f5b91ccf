// A request is read in four stages: unwrap.ts, decode.ts, parse.ts, and this file, which runs the first three and then
// finds the method, its fields and the credentials.
import type { Call } from "../../core/calls.ts";
import { readCredentials } from "./credentials.ts";
import { decode } from "./decode.ts";
import { partsOf, pickMethod, versionOf } from "./envelope.ts";
import { Fields } from "./fields.ts";
import { blocksForUs, checkMandatory, type ReplyHeaders, replyHeadersFor } from "./headers.ts";
import type { Method, Work } from "../methods/method.ts";
import { METHODS } from "../methods/mod.ts";
import { parse } from "./parse.ts";
import { type Payload, unwrap } from "./unwrap.ts";
import { Values } from "./values.ts";
import { guessVersion, type SoapVersion } from "../versions.ts";

/**
 * The form that the reply must take. It is filled in while the request is read, so that a fault thrown halfway still
 * matches the request as far as that was understood.
 */
export interface ReplyStyle extends ReplyHeaders {
  version: SoapVersion;
  method?: Method;
  /** The namespace of the method's element, which the reply uses too. */
  namespace?: string;
}

export interface SoapRequest extends Omit<Call, "address"> {
  work: Work;
}

/** Reads a request without acting on it, or throws a Fault. The checks come in the order that SOAP prescribes. */
export function readRequest(
  body: Payload,
  contentEncoding: string | undefined,
  style: ReplyStyle,
  methods: readonly Method[] = METHODS,
): SoapRequest {
  const text = decode(unwrap(body, contentEncoding));
  style.version = guessVersion(body.contentType, text);
  const root = parse(text);
  const version = style.version = versionOf(root);

  const { blocks, content } = partsOf(root);
  const values = new Values(root);
  const ours = blocksForUs(blocks, version);
  Object.assign(style, replyHeadersFor(ours));
  checkMandatory(ours, version, values);

  const { method, element, otherElements } = pickMethod(content, methods, values);
  style.method = method;
  style.namespace = element.namespace;
  const names = method.fields.map(({ name }) => name);
  const fields = new Fields(values.target(element), otherElements, values, names);
  const work = method.read(fields);
  return { work, credentials: readCredentials(ours, values), notes: fields.notes() };
}
