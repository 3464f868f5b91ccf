// Finds a method's fields, which some clients wrap in one or more further elements.
import { shorten } from "../../text/plain.ts";
import { ambiguous } from "../fault.ts";
import { keyOfOurs } from "../names.ts";
import type { Element } from "./parse.ts";
import { membersOf, type Values } from "./values.ts";

/** Unwrapping needs a limit, because references can form a cycle. */
const MAX_WRAPPERS = 4;

/**
 * Returns the elements among which the fields are. These are the method's children or, if it holds nothing but one
 * wrapper, the wrapper's children. WCF, ASMX and Delphi send a parameter object as such a wrapper.
 */
export function findFields(method: Element, names: readonly string[], values: Values): Element[] {
  const keys = names.map(keyOfOurs);
  const isField = ({ key }: Element) => keys.includes(key);
  let members = membersOf(method);
  if (members.every(isField)) return members;

  for (let depth = 0; depth < MAX_WRAPPERS && !members.some(isField); depth++) {
    const [wrapper, other] = members.map((member) => values.targetIfAny(member)).filter(hasContent);
    if (!wrapper || other || wrapper.children.length === 0) break;
    members = membersOf(wrapper);
  }

  // A field that appears only inside some other element is ambiguous: it may be meant for the method, or belong to that
  // element. The request is refused, so that the field is neither misread nor silently ignored.
  const missing = keys.filter((key) => !members.some((member) => member.key === key));
  const seen = new Set<Element>();
  for (const other of members.filter((member) => !isField(member))) {
    const hidden = findWithin(other, missing, values, seen);
    if (!hidden) continue;
    const [field, place] = [hidden, other].map(({ name }) => shorten(name, 60));
    throw ambiguous(`${field} stands within ${place}, beside other elements: send all the fields side by side`);
  }
  return members;
}

const hasContent = ({ children, text }: Element) => children.length > 0 || text.trim() !== "";

/** Finds an element below `start` that has a value and one of these keys. Elements in `seen` are not searched again. */
function findWithin(start: Element, keys: readonly string[], values: Values, seen: Set<Element>): Element | undefined {
  const queue = [start];
  for (const element of queue) {
    const target = values.targetIfAny(element);
    if (element !== start && keys.includes(element.key) && hasContent(target)) return element;
    if (seen.has(target)) continue;
    seen.add(target);
    for (const member of membersOf(target)) queue.push(member);
  }
  return undefined;
}
