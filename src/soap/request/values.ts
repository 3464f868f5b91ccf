// Reads the values of elements, including those that are sent as references or as entries of a map.
import { nameKey } from "../../text/name_key.ts";
import { shorten } from "../../text/plain.ts";
import { ambiguous } from "../fault.ts";
import type { Element } from "./parse.ts";

const SOAP_12_ENCODING = "http://www.w3.org/2003/05/soap-encoding";
const MAX_HOPS = 8;

/** The value of the attribute with this local name, in any namespace and case. `name` is in lower case. */
export function attributeOf(element: Element, name: string): string | undefined {
  return element.attributes.find((attribute) => attribute.name.toLowerCase() === name)?.value.trim();
}

export const isTrue = (flag: string | undefined): boolean => flag === "1" || flag?.toLowerCase() === "true";

/** Removes duplicates. Nearly every list here has one item, so that case avoids creating a Set. */
export const distinct = <Item>(items: readonly Item[]): readonly Item[] =>
  items.length < 2 ? items : [...new Set(items)];

/** Returns the value that all of `values` share, or undefined if there are none. Throws a Fault if they differ. */
export function single<Value>(what: string, values: readonly Value[]): Value | undefined {
  if (distinct(values).length > 1) {
    throw ambiguous(`${what} is given more than once, with different values`);
  }
  return values[0];
}

/**
 * Reads the values of one message. Axis and other clients that use SOAP encoding may send a value by reference, as in
 * `<user_id href="#id0"/>` with `<multiRef id="id0">ANN</multiRef>` elsewhere. This class follows such references.
 */
export class Values {
  #byId: Map<string | undefined, Element[]> | undefined;
  /** Caches the result of `#follow` for each element. */
  readonly #nextHop = new Map<Element, Element | string>();

  readonly #targets = new Set<Element>();

  constructor(private readonly root: Element) {}

  /** The element that holds this one's content: itself, or what its `href` leads to. */
  target(element: Element): Element {
    const target = this.#resolve(element);
    if (typeof target === "string") throw ambiguous(`${shorten(element.name, 60)} ${target}`);
    return target;
  }

  /** Like `target`, but a broken reference gives the element itself. Use it where `href` may not be SOAP's. */
  targetIfAny(element: Element): Element {
    const target = this.#resolve(element);
    return typeof target === "string" ? element : target;
  }

  /** Whether a reference that has been followed led to this element. */
  isTarget(element: Element): boolean {
    return this.#targets.has(element);
  }

  /** The texts of these elements, which all hold the field `name`. A nil element gives empty text. */
  texts(elements: readonly Element[], name: string): string[] {
    // Each target is read only once, so that many references to one large value cost no more than one.
    return distinct(elements.map((element) => this.target(element))).map((element) => {
      if (element.children.length > 0) throw ambiguous(`${name} holds elements, not text`);
      if (element.text.trim() !== "" && isTrue(attributeOf(element, "nil"))) {
        throw ambiguous(`${name} is nil, yet has a value`);
      }
      return element.text;
    });
  }

  /** Follows a chain of references to its end. If it is broken, this returns the reason as a string. */
  #resolve(element: Element): Element | string {
    let current = element;
    for (let hops = 0; hops <= MAX_HOPS; hops++) {
      if (current.attributes.length === 0) return current;
      const next = this.#nextHop.get(current) ?? this.#follow(current);
      this.#nextHop.set(current, next);
      if (next === current || typeof next === "string") return next;
      this.#targets.add(next);
      current = next;
    }
    return "refers to values that go on referring";
  }

  /** Follows one reference. Returns the element itself if it has none, and the reason as a string if it is broken. */
  #follow(element: Element): Element | string {
    const reference = attributeOf(element, "href") ??
      element.attributes.find(({ namespace, name }) => name === "ref" && namespace === SOAP_12_ENCODING)?.value;
    if (reference === undefined) return element;
    this.#byId ??= Map.groupBy(descendants(this.root), (candidate) => attributeOf(candidate, "id"));
    const [found, duplicate] = this.#byId.get(reference.replace(/^#/, "")) ?? [];
    if (!found || duplicate) return `refers to a value that the message holds ${found ? "twice" : "nowhere"}`;
    if (found === element) return "refers to itself";
    return element.text.trim() === "" ? found : "has both a value and a reference";
  }
}

/**
 * The element's children. PHP and Java may send a map instead, as in
 * `<item><key>user_id</key><value>ANN</value></item>`. Each value is then returned as an element that is named by its
 * key.
 */
export function membersOf({ children }: Element): Element[] {
  if (!children.every((entry) => entry.children.length === 2)) return children;
  const members: Element[] = [];
  for (const entry of children) {
    const name = entry.children.find(({ key }) => key === "key" || key === "name")?.text.trim();
    const value = entry.children.find(({ key }) => key === "value");
    if (!name || !value) return children;
    members.push({ ...value, name, key: nameKey(name) });
  }
  return members;
}

/** The element and all below it. */
export function descendants(element: Element, found: Element[] = []): Element[] {
  found.push(element);
  for (const child of element.children) descendants(child, found);
  return found;
}
