// Reads the outline of a SOAP envelope: its version, its Header and Body, and the method that it calls.
import { Code } from "../../core/codes.ts";
import { quoted } from "../../text/plain.ts";
import { ambiguous, Fault, malformed } from "../fault.ts";
import { isExactly, named } from "../names.ts";
import type { Element } from "./parse.ts";
import type { Values } from "./values.ts";
import { SOAP_11, SOAP_12, type SoapVersion, VERSIONS } from "../versions.ts";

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

/** Picks the method that the Body names. `otherElements` are the rest of the Body's children. */
export function pickMethod<Method extends { name: string }>(
  content: readonly Element[],
  methods: readonly Method[],
  values: Values,
): { method: Method; element: Element; otherElements: Element[] } {
  const calls = methods.flatMap((method) => named(content, method.name).map((element) => ({ method, element })));
  const [call, second] = calls.length > 1 ? withoutParameterElements(calls, values) : calls;
  if (second) throw ambiguous("the Body names more than one method");
  const otherElements = content.filter((other) => other !== call?.element);
  if (call) return { method: call.method, element: call.element, otherElements };

  const found = otherElements[0] ? `there is no method ${quoted(otherElements[0].name)}` : "the Body names no method";
  const names = methods.map(({ name }) => name);
  const listed = `${names.slice(0, -1).join(", ")} and ${names.at(-1)}`;
  throw new Fault(Code.unknownMethod, `${found}; the methods are ${listed}`);
}

/**
 * Narrows down several elements that have a method's name. Delphi puts a call's parameters in a second element of the
 * same name and refers to it, so an element that is referred to is not a call. Among the rest, exact names win.
 */
function withoutParameterElements<Call extends { method: { name: string }; element: Element }>(
  calls: Call[],
  values: Values,
): Call[] {
  const referredTo = new Set<Element>();
  for (const { element } of calls) {
    for (const source of [element, ...element.children]) {
      const target = values.targetIfAny(source);
      if (target !== element) referredTo.add(target);
    }
  }
  const roots = calls.filter(({ element }) => !referredTo.has(element));
  const exact = roots.filter(({ method, element }) => isExactly(element, method.name));
  if (exact.length > 0) return exact;
  return roots.length > 0 ? roots : calls;
}
