// Reads the columns that hold the day on which an account ends, such as Active Directory's AccountExpirationDate.
import { DAY_MS, twoDigits } from "../../../text/time.ts";

const EXPIRY_HEADER = /^((user)?(account|acct)(expir|validuntil|validto|enddate)|employeeleavedate)/;

/** Whether a column with this name, as `nameOf` spells it, is certain to hold the end of the account. */
export const namesExpiry = (name: string): boolean => EXPIRY_HEADER.test(name) && !/expired(flag|yn)?$/.test(name);

/** Active Directory writes "never" as 0 or as the largest 64-bit number, which a spreadsheet may have rounded. */
const NEVER = /^(|0|9223372036\d{9}|9[.,]22\d*E\+18|[<(]?never[>)]?)$/i;

/** Windows counts time in steps of 100 ns since 1601. */
const FILETIME = { pattern: /^\d{18}$/, stepsPerMs: 10_000, startMs: Date.UTC(1601, 0, 1) };

const DATE = /^(\d{1,4})[-/.](\d\d?)[-/.](\d{1,4})(?:[ T]+(\d\d?):(\d\d)(?::[\d.]+)? ?([AP]M)?(Z|[+-][\d:]+)?)?$/i;

const NAMED_MONTH = /^(?:(\d\d?)[-. ]+)?([a-z]{3,9})[-. ]+(?:(\d\d?),? +)?(\d{4})(.*)$/i;
const MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split(" ");

/** Systems that cannot store an empty date use one such as 0001-01-01, 1900-01-01 or 1970-01-01. */
const LAST_PLACEHOLDER_YEAR = 1970;

/**
 * Whether the time in this cell has passed. A day without a time lasts until its end. 03/04/2030 may be in March or in
 * April, so it is "unclear" while the two readings give different answers.
 */
export function hasPassed(cell: string, nowMs: number): boolean | "unclear" {
  if (NEVER.test(cell)) return false;
  if (FILETIME.pattern.test(cell)) return FILETIME.startMs + Number(cell) / FILETIME.stepsPerMs <= nowMs;

  const [, first = "", second = "", third = "", hour, minute, half, zone] = DATE.exec(withNumericMonth(cell)) ?? [];
  const isYearFirst = first.length === 4;
  if (!isYearFirst && third.length !== 4) return "unclear";
  const year = Number(isYearFirst ? first : third);
  if (year <= LAST_PLACEHOLDER_YEAR) return false;

  const hours = half ? Number(hour) % 12 + (half.toUpperCase() === "PM" ? 12 : 0) : Number(hour ?? 0);
  const time = `${twoDigits(hours)}:${minute ?? "00"}${zone?.toUpperCase().replace(/^[+-]\d\d$/, "$&:00") ?? ""}`;
  const readings = isYearFirst ? [[second, third]] : [[first, second], [second, first]];
  const endsMs = readings
    .map(([month = "", day = ""]) => Date.parse(`${year}-${twoDigits(month)}-${twoDigits(day)}T${time}`))
    .filter((ms) => !Number.isNaN(ms))
    .map((ms) => hour === undefined ? ms + DAY_MS : ms);
  const [answer, otherAnswer] = new Set(endsMs.map((endMs) => endMs <= nowMs));
  return answer !== undefined && otherAnswer === undefined ? answer : "unclear";
}

/** Like `hasPassed`, but it also takes the likeliest reading of 31-JAN-20, 20200131 or a Unix time. */
export function mayHavePassed(cell: string, nowMs: number): boolean {
  const date = cell
    .replace(/^(\d{4})(\d\d)(\d\d)$/, "$1-$2-$3")
    .replace(/^\d{10}$/, (seconds) => new Date(Number(seconds) * 1000).toISOString())
    .replace(/(?<=^\d\d?[-/. ]\w+[-/. ])\d\d\b/, (year) => `${Number(year) < 50 ? 20 : 19}${year}`);
  // Text that is no date at all is "unclear" too, and says nothing.
  const isDate = DATE.test(withNumericMonth(date)) || FILETIME.pattern.test(date);
  return isDate && hasPassed(date, nowMs) !== false;
}

/** Rewrites "25-MAR-2030" and "March 25, 2030" as "2030-3-25". A time after the date stays. */
function withNumericMonth(cell: string): string {
  const [, dayBefore, name = "", dayAfter, year, time] = NAMED_MONTH.exec(cell) ?? [];
  const month = MONTHS.indexOf(name.slice(0, 3).toLowerCase()) + 1;
  return month > 0 ? `${year}-${month}-${dayBefore ?? dayAfter}${time}` : cell;
}
