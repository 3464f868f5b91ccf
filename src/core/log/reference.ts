// A request's short reference, such as K7Q-M2X-PA4, which a customer can read out over the phone. It is made from the
// response_id: seven characters encode its time and two its random bits. A response_id starts with its time, so the
// index on response_id also finds a reference.
import type { Portal } from "../portal.ts";

/** Crockford's base 32, which has no I, L, O or U. */
const ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ";
const TIME_CHARACTERS = 7;
const RANDOM_CHARACTERS = 2;

/** The time in a reference comes round again after about 397 days. */
const PERIOD_MS = ALPHABET.length ** TIME_CHARACTERS;

/** Writes the last `length` base-32 digits of a number. */
function encode(number: number, length: number): string {
  const digits = number.toString(ALPHABET.length).padStart(length, "0").slice(-length);
  return digits.replace(/./g, (digit) => ALPHABET.charAt(parseInt(digit, ALPHABET.length)));
}

const decode = (text: string) => [...text].reduce((sum, char) => sum * ALPHABET.length + ALPHABET.indexOf(char), 0);

function charactersOf(responseId: string): string {
  const hex = responseId.replaceAll("-", "");
  const atMs = parseInt(hex.slice(0, 12), 16);
  const random = parseInt(hex.slice(-4), 16);
  return encode(atMs, TIME_CHARACTERS) + encode(random, RANDOM_CHARACTERS);
}

export const referenceOf = (responseId: string): string => charactersOf(responseId).replace(/...(?!$)/g, "$&-");

/**
 * Finds the response_ids that have this reference. Case, spaces and hyphens are ignored, and O, I and L are read as
 * digits. Under heavy load two requests may share a reference.
 */
export async function findByReference({ store, now }: Portal, text: string): Promise<string[]> {
  const heard = text.toUpperCase().replace(/[\s-]/g, "").replaceAll("O", "0").replace(/[IL]/g, "1");
  if (heard.length !== TIME_CHARACTERS + RANDOM_CHARACTERS) return [];
  if ([...heard].some((char) => !ALPHABET.includes(char))) return [];

  const msIntoPeriod = decode(heard.slice(0, TIME_CHARACTERS));
  const [oldest] = await store.read.logSearch.find({}, { order: "oldest", limit: 1 });
  const firstPeriod = Math.floor(Math.min(oldest?.atMs ?? Infinity, now()) / PERIOD_MS) - 1;
  const found = [];
  // Every period that the log spans is tried, and one more at each end in case the clock was wrong for some rows.
  for (let period = firstPeriod; period <= now() / PERIOD_MS + 1; period++) {
    const ids = await store.read.log.idsAt(period * PERIOD_MS + msIntoPeriod);
    found.push(...ids.filter((id) => charactersOf(id) === heard));
  }
  return found;
}
