// Reads a sign-in link, also one that a mail program or a template has altered.

const FIELDS = ["user", "key", "next", "app", "lang"] as const;

export type SignInFields = Partial<Record<typeof FIELDS[number], string>>;

/** The fields that go along from page to page: where the link leads, and in which language. */
export const destinationFields = ({ next, app, lang }: SignInFields): SignInFields => ({ next, app, lang });

/** An `&` that was escaped for HTML or JSON, any number of times, and then perhaps for a URL. */
const ESCAPED_AMPERSAND = /&(?:(?:amp|(?:#|%23)(?:0*38|x0*26))(?:;|%3B))+|(?:\\|%5C)u0026/gi;

/** What may stand where a link had `?`, `#` or `&`, once it is decoded. */
const BEFORE_A_FIELD = /[?#;](?=(?:user|key|next|app|lang)=)/gi;

/** Reads what follows `/login` in a link. Where the query and the fragment both have a field, the fragment's counts. */
export function readLink(rest: string): SignInFields {
  const [query = "", ...fragment] = rest.replace(ESCAPED_AMPERSAND, "&").split("#");
  return { ...readPart(query), ...readPart(fragment.join("#")) };
}

/** Names are matched in any case. The exact name wins, and then the first. */
export function fieldsAmong(pairs: Iterable<[string, string]>): SignInFields {
  const given = [...pairs];
  const fields: SignInFields = {};
  for (const field of FIELDS) {
    const pair = given.find(([name]) => name === field) ?? given.find(([name]) => name.trim().toLowerCase() === field);
    if (pair) fields[field] = pair[1];
  }
  // A tracker adds its own query with a second "?".
  if (fields.key) fields.key = fields.key.replace(/\?\w+=.*/s, "");
  return fields;
}

function readPart(text: string, decodingsLeft = 2): SignInFields {
  const pairs = [...new URLSearchParams(text.replace(/^(?:[/?&]|%3F|%23)+/i, ""))];
  const fields = fieldsAmong(pairs);
  if (fields.key !== undefined || decodingsLeft === 0) return fields;

  // A link that was encoded once too often has its key inside the user's value, or inside a name without a value.
  // `next` is never searched: it is a URL with fields of its own.
  const swallowed = fields.user === undefined ? pairs.find(([, value]) => value === "")?.[0] : `user=${fields.user}`;
  if (!swallowed || !/key(=|%3D|%253D)/i.test(swallowed)) return fields;
  const inner = readPart(swallowed.replace(ESCAPED_AMPERSAND, "&").replace(BEFORE_A_FIELD, "&"), decodingsLeft - 1);
  return inner.key === undefined ? fields : { ...fields, ...inner };
}

/**
 * Repairs a link from a mail that was shown undecoded, with `=3D` for each `=`. Undefined unless every
 * field has that.
 */
export function withoutQuotedPrintable(fields: SignInFields): SignInFields | undefined {
  const given = Object.entries(fields).filter(([, value]) => value);
  if (!given.every(([, value]) => value.startsWith("3D"))) return undefined;
  return Object.fromEntries(given.map(([name, value]) => [name, value.slice(2)]));
}
