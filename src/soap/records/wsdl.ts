// Adds a declared method to the WSDL, in the form of the built-in ones.
import type { RequestField } from "../../core/records/filter.ts";
import type { RecordMethod } from "../../core/records/module.ts";
import { type Field, RECORD_PATH } from "../../core/records/shape.ts";
import type { TypeName } from "../../core/records/types.ts";
import { nameKey } from "../../text/name_key.ts";
import { escapeXml } from "../response/markup.ts";

export function declareIn(wsdl: string, method: RecordMethod, summary: string): string {
  const { name } = method;
  const likeGetKey = (xml: string) =>
    xml + xml.replaceAll("getKey", name).replace(/(?<=<wsdl:documentation>)[^<]*/, () => escapeXml(summary));
  return wsdl
    .replace(/\n *<wsdl:message name="getKeyIn">[^]*?"getKeyOut">.*/, likeGetKey)
    .replace(/\n *<wsdl:operation name="getKey">[^]*?<\/wsdl:operation>/g, likeGetKey)
    .replace(/(?=\n *<\/xs:schema>)/, () => `\n\n${indented(schemaOf(method, wsdl), 3).join("\n")}`);
}

function schemaOf(method: RecordMethod, wsdl: string): string[] {
  const { name, request, record, shape } = method;
  const schema = new Schema(method, wsdl);
  const records = schema.member({ name: record, path: RECORD_PATH, isList: true, shape });
  const response = message(`${name}Response`, [schema.responseHeader(), records]);
  return [...message(name, schema.requestMembers(request)), ...response, ...schema.types];
}

/** Declares the elements of one method, and collects the named types that they need. */
class Schema {
  readonly types: string[] = [];
  /** Generated clients make a class of each name, without its word style. */
  readonly #taken: Set<string>;
  readonly #form: string;

  constructor(private readonly method: RecordMethod, private readonly wsdl: string) {
    const names = wsdl.matchAll(/<xs:(?:complexType|element) name="(.*?)"/g).map(([, name = ""]) => name);
    this.#taken = new Set([method.name, `${method.name}Response`, ...names].map(nameKey));
    this.#form = method.isQualified ? "" : ' form="unqualified"';
  }

  member({ name, path, isList, shape, type }: Field): string {
    const itemType = shape
      ? this.#complexType(name, () => shape.fields.map((field) => this.member(field)))
      : schemaType(type);
    const item = this.#optional(name, itemType, isList);
    const wrapper = this.method.wrappers.get(path);
    return wrapper ? this.#optional(wrapper, this.#complexType(wrapper, () => [item])) : item;
  }

  /** Fields whose paths begin with the same name share an element of that name. */
  requestMembers(fields: readonly RequestField[], depth = 0): string[] {
    const groups = Map.groupBy(fields, ({ name }) => name.split("/")[depth] ?? "");
    return [...groups].map(([name, group]) => {
      const leaf = group.find((field) => field.name.split("/").length === depth + 1);
      if (leaf) return this.#optional(name, schemaType(leaf.target.type), leaf.isList);
      return this.#optional(name, this.#complexType(name, () => this.requestMembers(group, depth + 1)));
    });
  }

  /** The form of an element is part of its type, so an unqualified header needs a copy of the shared one. */
  responseHeader(): string {
    const copyMembers = () => {
      const [shared = ""] = /<xs:complexType name="ResponseHdr">[^]*?<\/xs:complexType>/.exec(this.wsdl) ?? [];
      return [...shared.matchAll(/<xs:element name=".*?" type=".*?"/g)].map(([start]) => `${start}${this.#form}/>`);
    };
    const type = this.method.isQualified ? "tns:ResponseHdr" : this.#complexType("responseHdr", copyMembers);
    return `<xs:element name="responseHdr" type="${type}"${this.#form}/>`;
  }

  /** The outer type gets its name before the inner ones, which `members` declares. */
  #complexType(element: string, members: () => string[]): string {
    const wanted = [this.method.name, ...element.split(/[-_.]/)].map(capitalized).join("");
    let type = wanted;
    for (let number = 2; this.#taken.has(nameKey(type)); number++) type = wanted + number;
    this.#taken.add(nameKey(type));
    const sequence = block("xs:sequence", "", members());
    this.types.push(...block("xs:complexType", type, sequence));
    return `tns:${type}`;
  }

  #optional(name: string, type: string, isList = false): string {
    const occurs = isList ? 'minOccurs="0" maxOccurs="unbounded"' : 'minOccurs="0"';
    return `<xs:element name="${name}" type="${type}" ${occurs}${this.#form}/>`;
  }
}

const message = (element: string, members: string[]) =>
  block("xs:element", element, block("xs:complexType", "", block("xs:sequence", "", members)));

/** An `xs:int` has 32 bits, too few for a pallet's serial number. */
const schemaType = (type: TypeName) => type === "int" ? "xs:long" : `xs:${type}`;

const block = (tag: string, name: string, lines: string[]) => [
  `<${tag}${name && ` name="${name}"`}>`,
  ...indented(lines, 1),
  `</${tag}>`,
];

const indented = (lines: string[], depth: number) => lines.map((line) => "  ".repeat(depth) + line);

const capitalized = (word: string) => word.replace(/^[a-z]/, (letter) => letter.toUpperCase());
