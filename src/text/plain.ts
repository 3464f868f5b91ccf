// Small helpers for putting text and numbers into messages.
/** Cuts text to at most `length` UTF-16 units, never through a character. */
export function shorten(text: string, length: number): string {
  return text.length <= length ? text : `${text.slice(0, length - 1).replace(/\p{Surrogate}$/u, "")}…`;
}

/** Escapes control characters and direction overrides, so that text cannot control a terminal or forge a log line. */
export function visible(text: string): string {
  const named: Record<string, string> = { "\n": "\\n", "\r": "\\r", "\t": "\\t" };
  return text.replace(
    /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu,
    (char) => named[char] ?? `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** A value for an error message: short, and in quotes. */
export const quoted = (value: string): string => `"${shorten(value, 60)}"`;

/** "1 key", "1,200 keys". */
export function counted(count: number, noun: string): string {
  return `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** Writes 1200 as "1,200". `toLocaleString` would do the same, but it loads locale data. */
export const grouped = (count: number): string => String(count).replace(/\B(?=(\d{3})+$)/g, ",");

const ITEMS_NAMED = 5;

/** "A, B, C, D, E and 7 more" */
export function someOf(items: readonly string[]): string {
  const more = items.length - ITEMS_NAMED;
  return items.slice(0, ITEMS_NAMED).join(", ") + (more > 0 ? ` and ${grouped(more)} more` : "");
}
