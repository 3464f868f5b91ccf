// Stage 3 of reading a request: from text to elements with resolved namespaces. Only this file knows the XML library.
import { parseXml, XmlCdata, XmlElement, XmlError, XmlText } from "@rgrove/parse-xml";
import { Code } from "../../core/codes.ts";
import { nameKey } from "../../text/name_key.ts";
import { Fault, malformed, type QName } from "../fault.ts";

const MAX_DEPTH = 32;

export const XML_NAMESPACE = "http://www.w3.org/XML/1998/namespace";

export interface Attribute extends QName {
  value: string;
}

export interface Element extends QName {
  /** The name after `nameKey`, which removes case and word style, since clients vary both. */
  key: string;
  /** The attributes, apart from namespace declarations. */
  attributes: Attribute[];
  children: Element[];
  text: string;
}

// The library's error messages quote the request, which holds a password. So each is replaced by a text of our own.
const CAUSES: readonly [RegExp, string][] = [
  [/^Missing end tag/, "an end tag is missing or does not match, or a < in a value is not written as &lt;"],
  [/^Unclosed (start|end) tag/, "a tag is not closed, or a < in a value is not written as &lt;"],
  [/^(Unterminated reference|Named entity)/, "an entity is unknown, or an & in a value is not written as &amp;"],
  [/^(Invalid character reference|Character reference)/, "a character reference is invalid"],
  [/^Invalid character \(/, "a character is not allowed in XML"],
  [/^Duplicate attribute/, "an attribute is given twice"],
  [/^(Attribute|Unclosed attribute|Unescaped)/, "an attribute's value is missing, unquoted, unclosed or holds a <"],
  [/^(Unclosed CDATA|Element content)/, "a CDATA section is not closed, or ]]> stands outside one"],
  [/^(Unclosed comment|The string)/, "a comment is not closed, or holds --"],
  [/^Root element/, "an element should begin here"],
  [/^Extra content/, "something follows the end of the envelope"],
  [/^XML declaration/, "an XML declaration is allowed only at the start"],
];

class UndeclaredPrefix extends Error {
  constructor(readonly offset: number) {
    super();
  }
}

/** Parses XML and returns its root element. If it cannot, it throws a Fault with the cause, line and column. */
export function parse(source: string): Element {
  // Line breaks are normalized here, because the library takes quadratic time on text with many CRs.
  const text = withoutPadding(source.replace(/\r\n?/g, "\n"));
  if (text === "") throw malformed("the body is empty");
  const start = endOfProlog(text);
  const at = (offset: number) => positionOf(text, offset);
  if (/^<!DOCTYPE/i.test(text.slice(start, start + 9))) {
    throw malformed(`a DOCTYPE is not allowed in SOAP (${at(start)})`);
  }

  const xml = text.slice(start);
  try {
    return resolve(parseXml(xml, { preserveCdata: true, includeOffsets: true }).root as XmlElement, 1);
  } catch (error) {
    // The library is recursive, so very deep nesting overflows the stack.
    if (error instanceof RangeError) throw tooDeep();
    if (error instanceof UndeclaredPrefix) {
      throw malformed(`a namespace prefix is not declared (${at(start + error.offset)})`);
    }
    if (!(error instanceof XmlError)) throw error;
    const cause = CAUSES.find(([pattern]) => pattern.test(error.message))?.[1] ?? "the syntax is wrong";
    const offset = [...xml].slice(0, error.pos).join("").length; // `pos` counts code points.
    throw malformed(`not well-formed XML: ${cause} (${at(start + offset)})`);
  }
}

const tooDeep = () => new Fault(Code.overLimit, `elements are nested more than ${MAX_DEPTH} deep`);

/** Removes what some clients send after the envelope: the NUL that ends a C string, or the padding of a buffer. */
function withoutPadding(text: string): string {
  let end = text.length;
  while (end > 0 && "\0\x1a \t\n".includes(text.charAt(end - 1))) end--;
  return text.slice(0, end);
}

/**
 * Finds where the root element starts. It skips white space, byte order marks, comments and the XML declaration, which
 * was only needed for decoding.
 */
function endOfProlog(text: string): number {
  const item = /\s+|<\?[^]*?\?>|<!--[^]*?-->/y;
  let end = 0;
  while (item.test(text)) end = item.lastIndex;
  return end;
}

function positionOf(text: string, offset: number): string {
  const lines = text.slice(0, offset).split("\n");
  return `line ${lines.length}, column ${[...lines.at(-1) ?? ""].length + 1}`;
}

/** Converts the library's element into ours, and resolves its namespace prefixes. */
function resolve(node: XmlElement, depth: number): Element {
  if (depth > MAX_DEPTH) throw tooDeep();
  const attributes: Attribute[] = [];
  for (const qualified in node.attributes) {
    if (qualified === "xmlns" || qualified.startsWith("xmlns:")) continue;
    const { namespace, name } = qualified.includes(":") ? qualify(qualified, node) : { namespace: "", name: qualified };
    attributes.push({ namespace, name, value: node.attributes[qualified] ?? "" });
  }

  const children: Element[] = [];
  const hasCdata = node.children.some((child) => child instanceof XmlCdata);
  let text = "";
  for (const child of node.children) {
    if (child instanceof XmlElement) children.push(resolve(child, depth + 1));
    else if (child instanceof XmlCdata) text += child.text;
    else if (child instanceof XmlText) text += hasCdata ? withoutIndentation(child.text) : child.text;
  }
  const { namespace, name } = qualify(node.name, node);
  return { namespace, name, key: nameKey(name), attributes, children, text: withoutIndentation(text) };
}

/**
 * Resolves a name's prefix by walking up the ancestors. The cost depends only on the depth, so a request cannot make it
 * slow by declaring many prefixes.
 */
function qualify(qualified: string, node: XmlElement): QName {
  const colon = qualified.indexOf(":");
  const name = qualified.slice(colon + 1);
  const declaration = colon < 0 ? "xmlns" : `xmlns:${qualified.slice(0, colon)}`;
  if (declaration === "xmlns:xml") return { namespace: XML_NAMESPACE, name };
  for (let scope: unknown = node; scope instanceof XmlElement; scope = scope.parent) {
    const namespace = scope.attributes[declaration];
    if (namespace !== undefined) return { namespace, name };
  }
  if (colon >= 0) throw new UndeclaredPrefix(node.start);
  return { namespace: "", name };
}

/** Drops the white space at either end if it holds a line break. Other spaces stay: they may be part of a password. */
function withoutIndentation(text: string): string {
  if (!text.includes("\n")) return text;
  const start = text.length - text.trimStart().length;
  const end = text.trimEnd().length;
  const isIndented = text.lastIndexOf("\n", start) >= 0;
  const endsWithLineBreak = text.includes("\n", end);
  return text.slice(isIndented ? start : 0, endsWithLineBreak ? end : undefined);
}
