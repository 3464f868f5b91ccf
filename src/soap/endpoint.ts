import type { Answer } from "../core/calls.ts";
import { Code, Refusal } from "../core/codes.ts";
import { OutcomeUnknown, StoreUnavailable } from "../core/errors.ts";
import { logAnonymous, newStamp, type Stamp } from "../core/log/write.ts";
import { BodyError, readBody } from "../http/body.ts";
import type { Service } from "../http/service.ts";
import type { PeerContext } from "../http/site.ts";
import { explainRefusal } from "./request/credentials.ts";
import { Fault } from "./fault.ts";
import type { Method } from "./methods/method.ts";
import { readRequest, type ReplyStyle } from "./request/read.ts";
import { answerReply, faultReply } from "./response/reply.ts";
import { guessVersion } from "./versions.ts";

/** Answers `POST /soap`. Whatever goes wrong, the answer is SOAP. */
export async function answerSoap(service: Service, methods: readonly Method[], c: PeerContext): Promise<Response> {
  const startedMs = performance.now();
  const { datestamp } = service.settings;
  const contentType = c.req.header("content-type") ?? "";
  const address = service.site.clientAddress(c);
  const style: ReplyStyle = { version: guessVersion(contentType) };
  const count = (code: number) =>
    service.metrics?.soapCall(style.method?.name ?? "unknown", code, (performance.now() - startedMs) / 1000);

  try {
    const body = { bytes: await readBody(c.req.raw), contentType };
    const { work, credentials: sent, notes } = readRequest(body, c.req.header("content-encoding"), style, methods);
    const credentials = sent instanceof Refusal ? explainRefusal(sent, c.req.header("authorization")) : sent;
    const answer = await work(service, { address, credentials, notes });
    const { entry } = answer;
    count(entry.code);
    const fault = faultIn(answer);
    return fault ? faultReply(style, datestamp, entry, fault) : answerReply(style, datestamp, answer);
  } catch (error) {
    const { stamp, fault } = await recordFailure(service, address, style, error);
    count(fault.code);
    return faultReply(style, datestamp, stamp, fault);
  }
}

/** Most refusals are sent as a normal response. Those that are the server's doing are sent as a SOAP Fault. */
function faultIn({ entry, description }: Answer<unknown>): Fault | undefined {
  if (entry.code === Code.busy) return new Fault(Code.busy, `${entry.detail}; try again`);
  return entry.code === Code.sourceFailed ? new Fault(Code.sourceFailed, description) : undefined;
}

/**
 * Turns an error into a Fault and tries to log it. The stamp is that of the log row, or a new one if none was written.
 */
async function recordFailure(
  service: Service,
  address: string,
  style: ReplyStyle,
  error: unknown,
): Promise<{ stamp: Stamp; fault: Fault }> {
  const { portal } = service;
  const fault = toFault(service, error);
  // The store has just failed, perhaps after a long wait. Trying to write a log row could make the caller wait again.
  if (fault.code === Code.busy) return { stamp: newStamp(portal), fault };
  try {
    const fields = { code: fault.code, detail: fault.message };
    const event = style.method?.name ?? "soap";
    const stamp = await logAnonymous(portal, { caller: null, address }, event, fields);
    return { stamp, fault };
  } catch (logError) {
    return { stamp: newStamp(portal), fault: toFault(service, logError) };
  }
}

function toFault(service: Service, error: unknown): Fault {
  if (error instanceof Fault) return error;
  if (error instanceof BodyError) {
    return new Fault(error.kind === "over limit" ? Code.overLimit : Code.malformed, error.message);
  }
  service.report(error);
  if (error instanceof OutcomeUnknown) {
    return new Fault(Code.busy, "storage failed, and the outcome is unknown; no key has left, so try again");
  }
  return error instanceof StoreUnavailable
    ? new Fault(Code.busy, `${error.summary}; nothing was done, try again`)
    : new Fault(Code.internal, "internal error; the server's error output has the cause");
}
