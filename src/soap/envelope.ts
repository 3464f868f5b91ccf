import { Code } from "../core/codes.ts";
import { quoted } from "../text/plain.ts";
import { ambiguous, Fault, malformed } from "./fault.ts";
import type { Element } from "./parse.ts";
import { SOAP_11, SOAP_12, type SoapVersion, VERSIONS } from "./versions.ts";

export function versionOf(root: Element): SoapVersion {
  if (root.key !== "envelope") throw malformed("the root element is not a SOAP Envelope");
  const version = VERSIONS.find(({ namespace }) => namespace === root.namespace);
  if (version) return version;
  throw new Fault(
    Code.versionMismatch,
    `the Envelope's namespace must be ${SOAP_11.namespace} (SOAP 1.1) or ${SOAP_12.namespace} (SOAP 1.2)`,
  );
}

/** The header blocks and the elements of the Body. */
export function partsOf(envelope: Element): { blocks: Element[]; content: Element[] } {
  const [body, second] = envelope.children.filter(({ key }) => key === "body");
  if (!body || second) throw malformed(`the Envelope has ${body ? "more than one" : "no"} Body`);
  return {
    blocks: envelope.children.filter(({ key }) => key === "header").flatMap(({ children }) => children),
    content: body.children,
  };
}

/** Picks the method that the Body names. `strays` is what else it holds. */
export function pickMethod<Method extends { name: string }>(
  content: readonly Element[],
  methods: readonly Method[],
): { method: Method; element: Element; strays: Element[] } {
  const methodOf = ({ key }: Element) => methods.find(({ name }) => name.toLowerCase() === key);
  const [element, second] = content.filter(methodOf);
  const strays = content.filter((other) => other !== element);
  const method = element && methodOf(element);
  if (second) throw ambiguous("the Body names more than one method");
  if (method) return { method, element, strays };

  const found = strays[0] ? `there is no method ${quoted(strays[0].name)}` : "the Body names no method";
  throw new Fault(Code.unknownMethod, `${found}; the methods are ${methods.map(({ name }) => name).join(" and ")}`);
}
