// A PostgreSQL URL. It may name several hosts, so `URL` cannot read it.

const SHAPE = /^postgres(?:ql)?:\/\/(?:(?<user>[^:@/?#]*)(?::[^/?#]*)?@)?(?<place>[^@?#]*)(?:\?[^@#]*)?$/;

/** A / ? or # in the password must be percent-encoded, or part of the password would be taken for a host. */
export const isDatabaseUrl = (text: string): boolean => SHAPE.test(text);

/** The URL for messages. It has no password, and no query, since that may hold a password too. */
export function shownUrl(url: string): string {
  const { user, place = "" } = SHAPE.exec(url)?.groups ?? {};
  return `postgres://${user ? `${user}@` : ""}${place}`;
}
