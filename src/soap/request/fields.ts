import { shorten } from "../../text/plain.ts";
import { named } from "../names.ts";
import type { Element } from "./parse.ts";
import { distinct, membersOf, single, type Values } from "./values.ts";
import { findFields } from "./wrappers.ts";

const NUMERIC = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

/** Attributes that belong to SOAP encoding. Any other attribute may be a misplaced field, and is noted in the log. */
const STRUCTURAL = ["href", "id", "root", "encodingStyle"];

/** The names that PHP, JAX-WS, Axis and SOAP::Lite give to positional parameters, after `nameKey`. */
const POSITIONAL = /^(param|arg|in|cgensym)\d+$/;

/**
 * Reads the fields of a method's element, in any order, namespace and word style, and inside any wrapper. It keeps
 * track of what was ignored, for the log.
 */
export class Fields {
  readonly #members: readonly Element[];
  readonly #read = new Set<Element>();
  /** The elements on the way to a field that has a path, and the members of each. */
  readonly #opened = new Set<Element>();
  #inner: Map<Element, Element[]> | undefined;
  readonly #notes: string[] = [];

  /** `otherElements` are the Body's children apart from the method. `names` are the names of the method's fields. */
  constructor(
    private readonly method: Element,
    private readonly otherElements: readonly Element[],
    private readonly values: Values,
    names: readonly string[],
  ) {
    this.#members = findFields(method, names.map(firstStep), values);
  }

  /**
   * Reads a text field, which is empty if absent. A field may be repeated if its values are equal after `normalize`.
   */
  text(name: string, normalize: (text: string) => string): string {
    return single(name, this.texts(name).map(normalize)) ?? "";
  }

  /** Reads a whole number. It is undefined if absent or not numeric, and NaN if it has a fraction, however small. */
  number(name: string): number | undefined {
    const texts = this.texts(name).map((text) => text.trim());
    const value = single(name, texts.map(parseNumber));
    if (value === undefined && texts.some((text) => text !== "")) {
      this.#notes.push(`${name} is not a number, so its default applies`);
    }
    return value;
  }

  /** Whether values were sent without names. They are never read: their order would be a guess. */
  arePositional(): boolean {
    return this.#members.some((member) => !this.#read.has(member) && POSITIONAL.test(member.key));
  }

  /** The remarks for the log row, such as which fields were ignored. Call it after all fields have been read. */
  notes(): string[] {
    const names = new Set(this.#ignored().map(({ name }) => name));
    return names.size > 0 ? [...this.#notes, `ignored fields: ${shorten([...names].join(", "), 200)}`] : this.#notes;
  }

  /** The names of the ignored fields that have a value. Call it after all fields have been read. */
  ignoredValues(): string[] {
    const names = this.#ignored().filter(({ hasValue }) => hasValue()).map(({ name }) => name);
    const bareText = [this.method, ...this.#opened].filter((element) => this.values.target(element).text.trim() !== "");
    return [...names, ...bareText.map(({ name }) => `The text in ${name}`)];
  }

  /** Every text that was sent for a field, untrimmed. `path` is its name, or a path such as `criteria/date_from`. */
  texts(path: string): string[] {
    let elements = named(this.#members, firstStep(path));
    for (const step of path.includes("/") ? path.split("/").slice(1) : []) {
      for (const parent of elements) this.#opened.add(parent);
      elements = named(this.#membersIn(elements), step);
    }
    for (const element of elements) this.#read.add(element);
    return this.values.texts(elements, path);
  }

  /** The members are remembered, because a map's are made anew each time, and are told apart by identity. */
  #membersIn(parents: readonly Element[]): Element[] {
    const targets = distinct(parents.map((parent) => this.values.target(parent)));
    return targets.flatMap((target) => (this.#inner ??= new Map()).getOrInsertComputed(target, membersOf));
  }

  #ignored(): Ignored[] {
    const ignoredElement = (element: Element, name: string) => ({ name, hasValue: () => this.#hasValue(element) });
    const members = this.#inner ? [...this.#members, ...[...this.#inner.values()].flat()] : this.#members;
    return [
      ...members.flatMap((member) =>
        this.#read.has(member) || this.#opened.has(member)
          ? ownAttributes(member, member.name)
          : ignoredElement(member, member.name)
      ),
      ...ownAttributes(this.method, ""),
      ...this.otherElements.filter((other) => !this.values.isTarget(other))
        .map((other) => ignoredElement(other, `${other.name} (outside the method)`)),
    ];
  }

  /** Whether there is text or an attribute's value anywhere within the element, or where its references lead. */
  #hasValue(element: Element): boolean {
    const within = new Set([element]);
    for (const found of within) {
      if (found.text.trim() !== "" || ownAttributes(found, "").some(({ hasValue }) => hasValue())) return true;
      for (const next of [this.values.targetIfAny(found), ...found.children]) within.add(next);
    }
    return false;
  }
}

/** An element or an attribute that was not read as a field. */
interface Ignored {
  name: string;
  hasValue(): boolean;
}

function ownAttributes({ attributes }: Element, prefix: string): Ignored[] {
  return attributes.filter(({ namespace, name }) => !namespace && !STRUCTURAL.includes(name))
    .map(({ name, value }) => ({ name: `${prefix}@${name}`, hasValue: () => name !== "nil" && value.trim() !== "" }));
}

const firstStep = (path: string) => path.includes("/") ? path.slice(0, path.indexOf("/")) : path;

function parseNumber(text: string): number | undefined {
  if (!NUMERIC.test(text)) return undefined;
  // The fraction is looked for in the digits, because floating point would round 5.00000000000000001 to 5.
  const [mantissa = "", exponent = "0"] = text.replace(/^[+-]/, "").split(/e/i);
  const [whole = "", fraction = ""] = mantissa.split(".");
  const afterThePoint = (whole + fraction).slice(Math.max(0, whole.length + Number(exponent)));
  return /[1-9]/.test(afterThePoint) ? NaN : Number(text);
}
