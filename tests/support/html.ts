// Reads our own pages, well enough for tests that need no real browser.
const ENTITIES: Record<string, string> = { "&quot;": '"', "&#39;": "'", "&lt;": "<", "&gt;": ">", "&amp;": "&" };

export const unescaped = (html: string): string => html.replace(/&[#\w]+;/g, (entity) => ENTITIES[entity] ?? entity);

/** What a reader sees, on one line. */
export function visibleText(html: string): string {
  const inline = html.replace(
    /<(style|script)>[^]*?<\/\1>|<button[^>]*data-copy.*?<\/button>|<\/?(a|time|code)\b[^>]*>/g,
    "",
  );
  return unescaped(inline.replace(/<[^>]*>/g, " ")).replace(/\s+/g, " ");
}

/** The address and the hidden fields of the first form with this button. */
export function formWithButton(
  html: string,
  button: string,
): { action: string; fields: Record<string, string> } | undefined {
  const [, action, inner] = [...html.matchAll(/<form method="post" action="(.*?)"([^]*?)<\/form>/g)]
    .find(([, , inner = ""]) => unescaped(inner).includes(`>${button}</button>`)) ?? [];
  if (!action || !inner) return undefined;
  const hidden = [...inner.matchAll(/type="hidden" name="(.*?)" value="([^"]*)"/g)];
  return {
    action: unescaped(action),
    fields: Object.fromEntries(hidden.map(([, name, value = ""]) => [name, unescaped(value)])),
  };
}
