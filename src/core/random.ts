import { hash } from "node:crypto";

// Random bytes are fetched in bulk, because each call to `getRandomValues` has a fixed cost.
const pool = new Uint8Array(1024);
let used = pool.length;

function randomByte(): number {
  if (used === pool.length) {
    crypto.getRandomValues(pool);
    used = 0;
  }
  return pool[used++] as number;
}

/** Draws `length` characters, each equally likely, from an alphabet of at most 256. */
export function randomText(alphabet: string, length: number, nextByte: () => number = randomByte): string {
  // Bytes from here up would favour the start of the alphabet.
  const unfair = 256 - 256 % alphabet.length;
  let text = "";
  while (text.length < length) {
    const byte = nextByte();
    if (byte < unfair) text += alphabet[byte % alphabet.length];
  }
  return text;
}

/** 256 random bits, fit for a cookie or a link. */
export function randomToken(): string {
  return crypto.getRandomValues(new Uint8Array(32)).toBase64({ alphabet: "base64url", omitPadding: true });
}

/**
 * The digest that is stored in place of a token. A fast hash is safe here, because 256 random bits cannot be guessed.
 */
export const hashToken = (token: string): string => hash("sha256", token, "hex");
