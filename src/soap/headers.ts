import { Code } from "../core/codes.ts";
import { shorten } from "../text/plain.ts";
import { blocksWithCredentials } from "./credentials.ts";
import { Fault } from "./fault.ts";
import type { Element } from "./parse.ts";
import { attributeOf, isTrue, type Values } from "./values.ts";
import type { SoapVersion } from "./versions.ts";

/** The WS-Addressing namespaces, each with its action for a fault. */
const ADDRESSING = new Map([
  ["http://www.w3.org/2005/08/addressing", "http://www.w3.org/2005/08/addressing/soap/fault"],
  ["http://schemas.xmlsoap.org/ws/2004/08/addressing", "http://schemas.xmlsoap.org/ws/2004/08/addressing/fault"],
  ["http://schemas.xmlsoap.org/ws/2004/03/addressing", "http://schemas.xmlsoap.org/ws/2004/03/addressing/fault"],
]);

/** What WCF uses when addressing is off. It expects nothing back. */
const NO_ADDRESSING = "http://schemas.microsoft.com/ws/2005/05/addressing/none";

// The OASIS namespaces, and the drafts before them.
const WS_SECURITY = /^http:\/\/(docs\.oasis-open\.org|schemas\.xmlsoap\.org)\/.{1,60}secext(-1\.\d\.xsd)?$/;
const WS_UTILITY = /^http:\/\/(docs\.oasis-open\.org|schemas\.xmlsoap\.org)\/.{1,60}utility(-1\.\d\.xsd)?$/;

/** What the headers of a request ask of its reply. ReplyTo and FaultTo are never called. */
export interface Courtesies {
  addressing?: { namespace: string; faultAction: string; action?: string; messageId?: string };
  /** WCF refuses a reply without a Timestamp if its request had one. */
  timestamp?: { securityNamespace: string; namespace: string };
}

/** The blocks that are meant for us. Those for another actor or role are none of our business (SOAP 1.2, 2.3). */
export function blocksForUs(blocks: readonly Element[], version: SoapVersion): Element[] {
  return blocks.filter((block) => {
    const role = soapAttribute(block, version.roleAttribute, version);
    return !role || version.ourRoles.includes(role);
  });
}

export function courtesiesOf(blocks: readonly Element[]): Courtesies {
  const courtesies: Courtesies = {};
  const namespace = blocks.find((block) => ADDRESSING.has(block.namespace))?.namespace ?? "";
  const faultAction = ADDRESSING.get(namespace);
  if (faultAction) {
    const text = (key: string) =>
      blocks.find((block) => block.namespace === namespace && block.key === key)?.text.trim();
    courtesies.addressing = { namespace, faultAction, action: text("action"), messageId: text("messageid") };
  }
  const security = blocks.find(isSecurity);
  const timestamp = security?.children.find(({ key, namespace }) => key === "timestamp" && WS_UTILITY.test(namespace));
  if (security && timestamp) {
    courtesies.timestamp = { securityNamespace: security.namespace, namespace: timestamp.namespace };
  }
  return courtesies;
}

/** Throws if a mandatory block is not one that we act on (WS-I Basic Profile 1.1, R1027). */
export function checkMandatory(blocks: readonly Element[], version: SoapVersion, values: Values): void {
  const mandatory = blocks.filter((block) => isTrue(soapAttribute(block, "mustunderstand", version)));
  if (mandatory.length === 0) return;
  const withCredentials = blocksWithCredentials(mandatory, values);
  const strange = mandatory.filter((block) => {
    // A signature or encryption that we ignored would give the sender a false sense of safety.
    if (isSecurity(block)) return !block.children.every(({ key }) => key === "usernametoken" || key === "timestamp");
    return !withCredentials.has(block) && !ADDRESSING.has(block.namespace) && block.namespace !== NO_ADDRESSING;
  }).slice(0, 10);
  if (strange.length === 0) return;

  const names = strange.map(({ name }) => shorten(name, 60)).join(", ");
  const hint = strange.some(isSecurity) ? "; of WS-Security, only UsernameToken and Timestamp are" : "";
  throw new Fault(Code.mustUnderstand, `a mandatory header is not understood: ${names}${hint}`, strange);
}

function isSecurity({ key, namespace }: Element): boolean {
  return key === "security" && WS_SECURITY.test(namespace);
}

/** In the envelope's namespace or, as hand-written clients have it, in none. */
function soapAttribute(block: Element, name: string, version: SoapVersion): string | undefined {
  const attributes = block.attributes.filter(({ namespace }) => namespace === version.namespace || namespace === "");
  // An unqualified `role` or `actor` is far more likely the block's own than SOAP's.
  const meant = name === version.roleAttribute ? attributes.filter(({ namespace }) => namespace) : attributes;
  return attributeOf({ ...block, attributes: meant }, name);
}
