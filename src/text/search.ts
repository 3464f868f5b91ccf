// Searching without regard to case, accents or the order of words. It is done here and not in SQL, so that every
// database finds the same.

/** No name has more words than this. Further words in a query are ignored, so that a search stays quick. */
const MAX_WORDS = 8;

/** The letters that Unicode does not take apart into a plain letter and a mark. */
const PLAIN_LETTERS: Record<string, string> = {
  ß: "ss",
  æ: "ae",
  œ: "oe",
  ø: "o",
  ł: "l",
  đ: "d",
  ð: "d",
  þ: "th",
  ħ: "h",
  ı: "i",
  ς: "σ",
};

/** How people write these letters on a keyboard that lacks them. */
const SPELT_OUT: Record<string, string> = { ä: "ae", ö: "oe", ü: "ue", ø: "oe", å: "aa" };

const replaceLetters = (text: string, table: Record<string, string>) =>
  text.replace(/[^\0-\x7f]/gu, (letter) => table[letter] ?? letter);

function fold(text: string): string {
  const unmarked = text.replace(/['’´`]/g, "").normalize("NFKD").toLowerCase().replace(/[\p{M}\p{Cf}]/gu, "");
  return replaceLetters(unmarked, PLAIN_LETTERS).replace(/\p{C}/gu, " ");
}

/**
 * Builds the text that a search is matched against. It is stored in the column `search_text`, so a change here needs a
 * migration that clears that column.
 */
export function searchText(fields: readonly (string | null)[]): string {
  const text = fields.filter(Boolean).join(" ").normalize("NFC").toLowerCase();
  const spellings = new Set([fold(text), fold(replaceLetters(text, SPELT_OUT))]);
  return [...spellings].join(" ");
}

/**
 * Splits a query into the words that must all occur in a `searchText`. The query may be pasted from an email, such as
 * `"Okafor, Mary" <mo@…>`.
 */
export function searchWords(query: string): string[] {
  const words = fold(query).split(/[\s,;<>"]+/).filter(Boolean).slice(0, MAX_WORDS);
  if (words.length > 0 || query.trim() === "") return words;
  // A query of only punctuation is searched for as it is. With no words at all, it would find everyone.
  return [query.trim().replace(/\p{C}/gu, "\ufffd")];
}
