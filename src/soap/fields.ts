import { shorten } from "../text/plain.ts";
import type { Element } from "./parse.ts";
import { single, type Values } from "./values.ts";

const NUMERIC = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

/** Attributes that belong to SOAP encoding, and are not an attempt at a field. */
const STRUCTURAL = ["href", "id", "root", "encodingStyle"];

/** The fields of a method's element, in any order, namespace and case. Whatever is passed over is noted for the log. */
export class Fields {
  readonly #asked = new Set<string>();
  readonly #notes: string[] = [];

  /** `strays` are the Body's other elements. */
  constructor(
    private readonly method: Element,
    private readonly strays: readonly Element[],
    private readonly values: Values,
  ) {}

  /** Empty if the field is absent. Repeats are the same value if `normalize` makes them so. */
  text(name: string, normalize: (text: string) => string): string {
    return single(name, this.#texts(name).map(normalize)) ?? "";
  }

  /** Undefined if the field is absent or not numeric. NaN if it has a fraction, however small. */
  number(name: string): number | undefined {
    const texts = this.#texts(name).map((text) => text.trim());
    const value = single(name, texts.map(parseNumber));
    if (value === undefined && texts.some((text) => text !== "")) {
      this.#notes.push(`${name} is not a number, so its default applies`);
    }
    return value;
  }

  /** To be called once all fields have been read. */
  notes(): string[] {
    const attributesOf = ({ attributes }: Element, prefix: string) =>
      attributes.filter(({ namespace, name }) => !namespace && !STRUCTURAL.includes(name)).map(({ name }) =>
        `${prefix}@${name}`
      );
    const ignored = new Set([
      ...this.method.children.flatMap((field) =>
        this.#asked.has(field.key) ? attributesOf(field, field.name) : field.name
      ),
      ...attributesOf(this.method, ""),
      ...this.strays.filter((stray) => !this.values.isTarget(stray)).map(({ name }) => `${name} (outside the method)`),
    ]);
    return ignored.size > 0
      ? [...this.#notes, `ignored fields: ${shorten([...ignored].join(", "), 200)}`]
      : this.#notes;
  }

  #texts(name: string): string[] {
    this.#asked.add(name);
    return this.values.texts(this.method.children, name);
  }
}

function parseNumber(text: string): number | undefined {
  if (!NUMERIC.test(text)) return undefined;
  // Floating point would round 5.00000000000000001 to 5.
  const [mantissa = "", exponent = "0"] = text.replace(/^[+-]/, "").split(/e/i);
  const [whole = "", fraction = ""] = mantissa.split(".");
  const afterThePoint = (whole + fraction).slice(Math.max(0, whole.length + Number(exponent)));
  return /[1-9]/.test(afterThePoint) ? NaN : Number(text);
}
