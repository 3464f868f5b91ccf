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
  const { offset } = Temporal.Instant.fromEpochMilliseconds(ms).toZonedDateTimeISO(Temporal.Now.timeZoneId());
  return offset === "+00:00" ? "UTC" : `UTC${offset}`;
}

/** The spellings of `response_datestamp`. */
export const DATESTAMPS = { iso: utcTime, legacy: localTime } as const;
export type DatestampStyle = keyof typeof DATESTAMPS;

export const TIME_FORMS = "2015-12-31, 2015-12-31 14:30, 2015-12-31T14:30:00Z, or an age such as 15m, 2h or 7d";

/** Reads any of TIME_FORMS. A time without a zone is local. Undefined if it is none of them. */
export function parseTime(input: string, nowMs: number): number | undefined {
  const text = input.trim();
  const [, amount, unit = ""] = /^(\d{1,6}) ?([smhd])$/i.exec(text) ?? [];
  const unitMs = { s: 1000, m: MINUTE_MS, h: HOUR_MS, d: DAY_MS }[unit.toLowerCase()];
  if (unitMs) return nowMs - Number(amount) * unitMs;
  try {
    const zoned = /:.*(Z|[+-]\d\d(:?\d\d)?)$/i.test(text);
    const time = zoned
      ? Temporal.Instant.from(text)
      : Temporal.PlainDateTime.from(text).toZonedDateTime(Temporal.Now.timeZoneId());
    return time.epochMilliseconds;
  } catch {
    return undefined;
  }
}
