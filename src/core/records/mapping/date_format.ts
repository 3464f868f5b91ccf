// Reads dates in the pattern that a module gives, such as `dd/MM/yyyy`.
import { twoDigits } from "../../../text/time.ts";

const MONTHS = "january february march april may june july august september october november december".split(" ");

/** Two digits stand for a year from 1950 to 2049, as in Oracle's RR. */
const FIRST_SHORT_YEAR = 50;

const PART = /yyyy|yy|YYYY|YY|M{1,4}|dd?|DD?/g;

/** A time may follow any date, so a pattern need not spell it out. If it does, that part is passed over. */
const TIME_IN_PATTERN = /(?:'T'|[T ,]+)(?:HH?|hh?)[:.]mm.*$/;
const TIME = /(?:[T ,]+(?<hour>\d\d?)[:.](?<minute>\d\d)(?:[:.](?<second>\d\d)(?:[.,](?<fraction>\d+))?)?)?/;
const HALF_AND_ZONE = / ?(?<half>[AP]M)? ?(?<zone>Z|[+-]\d\d(?::?\d\d)?)?/;

/** Gives the text in ISO's spelling, which is still to be checked, or undefined if it is not in the pattern. */
export type DateFormat = (text: string) => string | undefined;

/** Undefined unless the pattern has a day, a month and a year, once each, and no other letters. */
export function dateFormat(pattern: string): DateFormat | undefined {
  const date = pattern.replace(TIME_IN_PATTERN, "");
  const parts = date.match(PART) ?? [];
  const separators = date.split(PART);
  const letters = parts.map((part) => part.charAt(0).toLowerCase()).sort().join("");
  if (letters !== "dmy" || /[a-z]/i.test(separators.join(""))) return undefined;

  // Where parts have nothing between them, only fixed widths tell them apart.
  const digits = separators[1] && separators[2] ? "\\d\\d?" : "\\d\\d";
  const source = separators.map((separator, at) => RegExp.escape(separator) + groupFor(parts[at], digits)).join("");
  const regExp = new RegExp(`^${source}${TIME.source}${HALF_AND_ZONE.source}$`, "i");
  return (text) => {
    const groups = regExp.exec(text)?.groups;
    return groups && isoText(groups);
  };
}

function groupFor(part: string | undefined, digits: string): string {
  if (part === undefined) return "";
  if (/^y/i.test(part)) return `(?<year>\\d{${part.length}})`;
  if (/^d/i.test(part)) return `(?<day>${digits})`;
  return `(?<month>${part.length > 2 ? "[a-z]{3,9}" : digits})`;
}

function isoText(groups: Record<string, string | undefined>): string | undefined {
  const { year = "", month = "", day = "", hour, minute, second = "00", fraction, half, zone = "" } = groups;
  const century = year.length > 2 ? "" : Number(year) < FIRST_SHORT_YEAR ? "20" : "19";
  const monthNo = Number(month) || MONTHS.findIndex((name) => name.startsWith(month.toLowerCase())) + 1;
  const date = `${century}${year}-${twoDigits(monthNo)}-${twoDigits(day)}`;
  if (hour === undefined) return half ? undefined : date + zone;

  if (half && Number(hour) > 12) return undefined;
  const hourOfDay = half ? Number(hour) % 12 + (/p/i.test(half) ? 12 : 0) : hour;
  return `${date}T${twoDigits(hourOfDay)}:${minute}:${second}${fraction ? `.${fraction}` : ""}${zone}`;
}
