import { counted } from "./plain.ts";

export const MINUTE_MS = 60_000;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

/** `2015-12-31T00:00:00Z` */
export function utcTime(ms: number): string {
  return `${new Date(ms).toISOString().slice(0, 19)}Z`;
}

/** `2015-12-31 00:00:00`, in this machine's time zone. */
export function localTime(ms: number): string {
  return utcTime(ms - new Date(ms).getTimezoneOffset() * MINUTE_MS).slice(0, 19).replace("T", " ");
}

/** `UTC` or `UTC+01:00`: this machine's time zone at that moment. */
export function localZone(ms: number): string {
  // This uses Date, as `localTime` does. Temporal does not understand a time zone that is given as a POSIX rule or a
  // file path, and throws on an empty one.
  const offsetMs = -new Date(ms).getTimezoneOffset() * MINUTE_MS;
  if (offsetMs === 0) return "UTC";
  const hoursAndMinutes = utcTime(Math.abs(offsetMs)).slice(11, 16);
  return `UTC${offsetMs < 0 ? "-" : "+"}${hoursAndMinutes}`;
}

/** "40 seconds", "9 hours", "365 days". */
export function roughDuration(ms: number): string {
  const units = [["day", DAY_MS], ["hour", HOUR_MS], ["minute", MINUTE_MS]] as const;
  const [unit, unitMs] = units.find(([, unitMs]) => ms >= 2 * unitMs) ?? ["second", 1000];
  return counted(Math.round(ms / unitMs), unit);
}

/** The spellings of `response_datestamp`. */
export const DATESTAMPS = { iso: utcTime, legacy: localTime } as const;
export type DatestampStyle = keyof typeof DATESTAMPS;

export const TIME_FORMS = "2015-12-31, 2015-12-31 14:30, 2015-12-31T14:30:00Z, or an age such as 15m, 2h or 7d";

/** Reads a length of time such as `15m`, `2h` or `7d`, in milliseconds. */
export function parseAge(text: string): number | undefined {
  const [, amount, unit = ""] = /^(\d{1,6}) ?([smhd])$/i.exec(text.trim()) ?? [];
  const unitMs = { s: 1000, m: MINUTE_MS, h: HOUR_MS, d: DAY_MS }[unit.toLowerCase()];
  return unitMs && Number(amount) * unitMs;
}

/** `2015-12-01`: the first day of the month that lies `monthsAgo` before this one, in this machine's time zone. */
export function firstOfMonth(nowMs: number, monthsAgo: number): string {
  const today = Temporal.PlainDate.from(localTime(nowMs).slice(0, 10));
  return today.with({ day: 1 }).subtract({ months: monthsAgo }).toString();
}

/** Reads any of TIME_FORMS. A time without a zone is local. Undefined if it is none of them. */
export function parseTime(input: string, nowMs: number): number | undefined {
  const text = input.trim();
  const ageMs = parseAge(text);
  if (ageMs !== undefined) return nowMs - ageMs;
  try {
    const hasZone = /:.*(Z|[+-]\d\d(:?\d\d)?)$/i.test(text);
    if (hasZone) return Temporal.Instant.from(text).epochMilliseconds;
    return new Date(Temporal.PlainDateTime.from(text).toString()).getTime();
  } catch {
    return undefined;
  }
}

export const twoDigits = (number: string | number): string => String(number).padStart(2, "0");
