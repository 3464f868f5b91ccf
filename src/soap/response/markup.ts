/** XML that is safe to send. Plain strings never become markup without being escaped. */
export class Markup {
  constructor(readonly xml: string) {}
}

type Content = Markup | string | number | undefined | readonly Content[];

const SPECIAL = /[&<>"\p{Cc}\p{Surrogate}\ufffe\uffff]/gu;
const ESCAPES: Record<string, string> = {
  "&": "&amp;",
  "<": "&lt;",
  ">": "&gt;",
  '"': "&quot;",
  "\t": "&#9;",
  "\n": "&#10;",
  "\r": "&#13;",
};

/**
 * Matches anything but printable ASCII that needs no escaping. Most text has no match, and this is far quicker to test
 * than SPECIAL.
 */
const MAY_BE_SPECIAL = /[^ !#-%'-;=?-~]/;

/** Escapes text for an element or a double-quoted attribute. Characters that XML 1.0 forbids become U+FFFD. */
export function escapeXml(text: string): string {
  if (!MAY_BE_SPECIAL.test(text)) return text;
  return text.replace(SPECIAL, (char) => ESCAPES[char] ?? (char >= "\x7f" && char <= "\x9f" ? char : "\ufffd"));
}

function serialize(content: Content): string {
  if (content instanceof Markup) return content.xml;
  if (typeof content === "string") return escapeXml(content);
  if (typeof content === "number") return String(content);
  let xml = "";
  for (const item of content ?? []) xml += serialize(item);
  return xml;
}

/** Builds an element. Its name and its attributes' names are not escaped, so they must not come from a request. */
export function tag(name: string, content: Content, attributes?: Record<string, string>): Markup {
  let start = name;
  for (const attribute in attributes) start += ` ${attribute}="${escapeXml(attributes[attribute] ?? "")}"`;
  return new Markup(`<${start}>${serialize(content)}</${name}>`);
}
