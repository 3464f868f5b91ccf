// Reads the SOAP header blocks other than the credentials: roles, mustUnderstand, WS-Addressing and timestamps.
import { Code } from "../../core/codes.ts";
import { shorten } from "../../text/plain.ts";
import { blocksWithCredentials } from "./credentials.ts";
import { Fault } from "../fault.ts";
import type { Element } from "./parse.ts";
import { attributeOf, isTrue, type Values } from "./values.ts";
import type { SoapVersion } from "../versions.ts";

/** The WS-Addressing namespaces, each with its action for a fault. */
const ADDRESSING = new Map([
  ["http://www.w3.org/2005/08/addressing", "http://www.w3.org/2005/08/addressing/soap/fault"],
  ["http://schemas.xmlsoap.org/ws/2004/08/addressing", "http://schemas.xmlsoap.org/ws/2004/08/addressing/fault"],
  ["http://schemas.xmlsoap.org/ws/2004/03/addressing", "http://schemas.xmlsoap.org/ws/2004/03/addressing/fault"],
]);

/** The namespace that WCF uses when addressing is turned off. It then expects no addressing headers in the reply. */
const NO_ADDRESSING = "http://schemas.microsoft.com/ws/2005/05/addressing/none";

// These match the OASIS namespaces of WS-Security, and those of the drafts before it.
const WS_SECURITY = /^http:\/\/(docs\.oasis-open\.org|schemas\.xmlsoap\.org)\/.{1,60}secext(-1\.\d\.xsd)?$/;
const WS_UTILITY = /^http:\/\/(docs\.oasis-open\.org|schemas\.xmlsoap\.org)\/.{1,60}utility(-1\.\d\.xsd)?$/;

/**
 * The headers that the reply must carry because the request had them. We never connect to a ReplyTo or FaultTo address.
 */
export interface ReplyHeaders {
  addressing?: { namespace: string; faultAction: string; action?: string; messageId?: string };
  /** WCF refuses a reply without a Timestamp if its request had one. */
  timestamp?: { securityNamespace: string; namespace: string };
}

/** The header blocks that are meant for us. Those for another actor or role are ignored (SOAP 1.2, 2.3). */
export function blocksForUs(blocks: readonly Element[], version: SoapVersion): Element[] {
  return blocks.filter((block) => {
    const role = soapAttribute(block, version.roleAttribute, version);
    return !role || version.ourRoles.includes(role);
  });
}

export function replyHeadersFor(blocks: readonly Element[]): ReplyHeaders {
  const headers: ReplyHeaders = {};
  const namespace = blocks.find((block) => ADDRESSING.has(block.namespace))?.namespace ?? "";
  const faultAction = ADDRESSING.get(namespace);
  if (faultAction) {
    const text = (key: string) =>
      blocks.find((block) => block.namespace === namespace && block.key === key)?.text.trim();
    headers.addressing = { namespace, faultAction, action: text("action"), messageId: text("messageid") };
  }
  const security = blocks.find(isSecurity);
  const timestamp = security?.children.find(({ key, namespace }) => key === "timestamp" && WS_UTILITY.test(namespace));
  if (security && timestamp) {
    headers.timestamp = { securityNamespace: security.namespace, namespace: timestamp.namespace };
  }
  return headers;
}

/** Throws if a mandatory block is not one that we act on (WS-I Basic Profile 1.1, R1027). */
export function checkMandatory(blocks: readonly Element[], version: SoapVersion, values: Values): void {
  const mandatory = blocks.filter((block) => isTrue(soapAttribute(block, "mustunderstand", version)));
  if (mandatory.length === 0) return;
  const withCredentials = blocksWithCredentials(mandatory, values);
  const notUnderstood = mandatory.filter((block) => {
    // A signature or encryption that we ignored would give the sender a false sense of safety.
    if (isSecurity(block)) return !block.children.every(({ key }) => key === "usernametoken" || key === "timestamp");
    return !withCredentials.has(block) && !ADDRESSING.has(block.namespace) && block.namespace !== NO_ADDRESSING;
  }).slice(0, 10);
  if (notUnderstood.length === 0) return;

  const names = notUnderstood.map(({ name }) => shorten(name, 60)).join(", ");
  const hint = notUnderstood.some(isSecurity) ? "; of WS-Security, only UsernameToken and Timestamp are" : "";
  throw new Fault(Code.mustUnderstand, `a mandatory header is not understood: ${names}${hint}`, notUnderstood);
}

function isSecurity({ key, namespace }: Element): boolean {
  return key === "security" && WS_SECURITY.test(namespace);
}

/**
 * Reads a SOAP attribute of a header block. It may be in the envelope's namespace, or in none, as hand-written clients
 * often send it.
 */
function soapAttribute(block: Element, name: string, version: SoapVersion): string | undefined {
  const attributes = block.attributes.filter(({ namespace }) => namespace === version.namespace || namespace === "");
  // A `role` or `actor` without a namespace is far more likely to be the block's own data than SOAP's attribute.
  const meant = name === version.roleAttribute ? attributes.filter(({ namespace }) => namespace) : attributes;
  return attributeOf({ ...block, attributes: meant }, name);
}
