// The rules for user ids, group names, response_ids and free text: what is valid, and how each is stored.
import { quoted } from "../text/plain.ts";
import { InputError } from "./errors.ts";

export const MAX_USER_ID_LENGTH = 8;
const MAX_URL_LENGTH = 2000;
const MAX_GROUP_NAME_LENGTH = 40;

/** The form in which ids and group names are stored and compared. Back-office systems pad them and vary their case. */
export const canonical = (name: string): string => name.trim().toUpperCase().normalize("NFC");

/** Callers that are not users, such as cli:root, keep their case. */
export const canonicalCaller = (name: string): string => /^(cli|web):/.test(name) ? name : canonical(name);

/** Whether `name`, which is canonical, could be a user's id. */
export const isUserId = (name: string): boolean => fits(name, MAX_USER_ID_LENGTH);

export const canonicalResponseId = (text: string): string => text.trim().toLowerCase();

export const isResponseId = (text: string): boolean => /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(text.trim());

/** Returns the canonical id for a new user, or throws an InputError. */
export const validUserId = (input: string): string => validName("user_id", input, MAX_USER_ID_LENGTH);

/** Returns the canonical name for a new group, or throws an InputError. */
export const validGroupName = (input: string): string => validName("group name", input, MAX_GROUP_NAME_LENGTH);

function fits(name: string, maxLength: number): boolean {
  // A character takes at most two UTF-16 units, so very long input is refused before it is split into characters.
  if (name === "" || name.length > 2 * maxLength) return false;
  return [...name].length <= maxLength && !/[\p{C}\ufffd]/u.test(name);
}

function validName(what: string, input: string, maxLength: number): string {
  const name = canonical(input);
  if (fits(name, maxLength)) return name;
  const { length } = [...name];
  const fault = length > maxLength ? `but has ${length}` : "all of them printable";
  throw new InputError(`${what} ${quoted(input)} must have 1 to ${maxLength} characters, ${fault}`);
}

/**
 * Returns free text trimmed, or throws an InputError. NUL is refused because the database driver would cut the text
 * there.
 */
export function validText(what: string, input: string, maxLength: number): string {
  const text = input.trim();
  if (text.length > maxLength) throw new InputError(`${what} ${quoted(text)} is longer than ${maxLength} characters`);
  if (text.includes("\0") || !text.isWellFormed()) throw new InputError(`${what} ${quoted(text)} is not valid text`);
  return text;
}

/** An http or https URL. It is kept as it was typed, since a client's spelling must match it exactly. */
export function validUrl(what: string, text: string): string {
  const url = /^https?:\/\/[^/\\]/i.test(text) ? URL.parse(text) : null;
  if (url?.username || url?.password) throw new InputError(`${what} must not hold a user name or password`);
  const refuse = (rule: string) => new InputError(`${what} ${quoted(text)} must ${rule}`);
  // The URL goes into a Location header as it is.
  if (!url || !/^[\w.:[\]-]+$/.test(url.host)) throw refuse("be a whole address, such as https://wiki.example.com/");
  if (/[^!-~]|\\/.test(text)) throw refuse("be plain ASCII, with spaces and other characters percent-encoded");
  if (text.length > MAX_URL_LENGTH) throw refuse(`have at most ${MAX_URL_LENGTH} characters`);
  return text;
}

/** The values of a list, trimmed, without blanks and repeats. */
export const distinct = (texts: string[]): string[] => [...new Set(texts.map((text) => text.trim()).filter(Boolean))];
