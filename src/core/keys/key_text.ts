import { hash } from "node:crypto";
import { randomText } from "../random.ts";

const LETTERS_AND_DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789";
const KEY_ALPHABET = `${LETTERS_AND_DIGITS}_.-~`;

/** From this length on a key has more than 84 bits, and guessing is not worth limiting. */
export const UNGUESSABLE_KEY_LENGTH = 16;

/** A random key. Its ends are letters or digits, since mail programs cut punctuation off links. */
export function newKey(length: number): string {
  return randomText(LETTERS_AND_DIGITS, 1) + randomText(KEY_ALPHABET, length - 2) + randomText(LETTERS_AND_DIGITS, 1);
}

/** Recovers a key as it was issued, from text that someone typed or pasted, or that a mail program wrapped. */
export function tidyKey(input: string): string {
  const key = input.replace(/[\s\p{Cf}]/gu, "").toUpperCase();
  const isPunctuation = (at: number) => !/[\p{L}\p{N}]/u.test(key.charAt(at));
  let [start, end] = [0, key.length];
  while (end > 0 && isPunctuation(end - 1)) end--;
  while (start < end && isPunctuation(start)) start++;
  return key.slice(start, end);
}

/**
 * What is stored in place of a key. Short keys could be found from a plain hash, so it is keyed. The secret has a
 * fixed length and only half the digest is kept, which rules out length extension at a third of the cost of HMAC.
 */
export function hashKey(secret: string, userId: string, key: string): string {
  return hash("sha256", `${secret}${userId.length}:${userId}${key}`, "hex").slice(0, 32);
}
