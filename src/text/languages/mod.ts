// To add a language, copy de.ts, translate it, and list it below. The type check then names any message that it lacks.
import { localZone } from "../time.ts";
import { de } from "./de.ts";
import { en, type Messages, type PluralForms } from "./en.ts";
import { es } from "./es.ts";
import { fr } from "./fr.ts";
import { it } from "./it.ts";
import { nl } from "./nl.ts";
import { pl } from "./pl.ts";

export const LANGUAGES: Record<string, Messages> = { en, de, fr, nl, es, it, pl };

/** Our language for a tag such as `de-CH` or `pl_PL`, or undefined if we have none. */
export function supportedLanguage(tag: string | null | undefined): string | undefined {
  const language = /^([a-z]+)([-_]|$)/.exec(tag?.trim().toLowerCase() ?? "")?.[1];
  return language && Object.hasOwn(LANGUAGES, language) ? language : undefined;
}

/** One language's messages, and its way of writing counts, lists and times. */
export interface Texts extends Messages {
  language: string;
  count(count: number, noun: PluralForms): string;
  list(items: string[]): string;
  inMinutes(minutes: number): string;
  /** In the server's time zone, which it names. */
  time(ms: number): string;
}

export function textsIn(language: string): Texts {
  return {
    ...LANGUAGES[language] ?? en,
    language,
    count: (count, noun) => `${count} ${noun[new Intl.PluralRules(language).select(count)] ?? noun.other}`,
    list: (items) => new Intl.ListFormat(language).format(items),
    inMinutes: (minutes) => new Intl.RelativeTimeFormat(language).format(minutes, "minute"),
    time(ms) {
      // The zone is given as an offset, because Intl does not know every zone that the variable TZ can name.
      const timeZone = localZone(ms).replace(/^UTC(?=.)/, "");
      return new Intl.DateTimeFormat(language, { ...TIME_FORMAT, timeZone }).format(ms);
    },
  };
}

export const TIME_FORMAT: Intl.DateTimeFormatOptions = {
  day: "numeric",
  month: "short",
  hour: "numeric",
  minute: "2-digit",
  timeZoneName: "short",
};
