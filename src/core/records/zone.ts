import { MINUTE_MS } from "../../text/time.ts";

/** Clocks change only at a quarter of an hour, so one look-up serves all the times within it. */
const QUARTER_MS = 15 * MINUTE_MS;
const MAX_CACHED = 100_000;

export const hasOffset = (dateTime: string): boolean => /(Z|[+-]\d\d:\d\d)$/.test(dateTime);

/** Years such as 0001 and 9999 stand for "no date". Moving them into a zone could take them out of a client's range. */
export const isPlaceholder = (dateTime: string): boolean => dateTime < "1901" || dateTime > "9999";

/** A time zone. Times are text, as `TYPES.dateTime` gives it. */
export class Zone {
  readonly #offsetsOfLocalTimes = new Map<number, number>();
  readonly #offsetsOfInstants = new Map<number, number>();

  /** `name` is such as Europe/London. */
  constructor(readonly name: string) {}

  static ofServer(): Zone {
    try {
      return new Zone(Temporal.Now.timeZoneId());
    } catch {
      return new Zone("UTC"); // Temporal knows no zone that is given as a rule or a path.
    }
  }

  /** Adds the offset to a local time. One that occurs twice, when the clocks go back, is taken as the first. */
  withOffset(dateTime: string): string {
    if (hasOffset(dateTime) || isPlaceholder(dateTime)) return dateTime;
    const minutes = cached(this.#offsetsOfLocalTimes, Date.parse(`${dateTime}Z`), (ms) => {
      const instant = Temporal.PlainDateTime.from(isoText(ms).slice(0, 19)).toZonedDateTime(this.name);
      return Math.round((ms - instant.epochMilliseconds) / MINUTE_MS);
    });
    return [dateTime, minutes < 0 ? "-" : "+", isoText(Math.abs(minutes) * MINUTE_MS).slice(11, 16)].join("");
  }

  /** The day in this zone at an instant. */
  dayAt(dateTime: string): string {
    const instantMs = Date.parse(dateTime);
    const offsetMs = cached(
      this.#offsetsOfInstants,
      instantMs,
      (ms) => Temporal.Instant.fromEpochMilliseconds(ms).toZonedDateTimeISO(this.name).offsetNanoseconds / 1e6,
    );
    return isoText(instantMs + offsetMs).slice(0, 10);
  }
}

const isoText = (ms: number) => new Date(ms).toISOString();

function cached(cache: Map<number, number>, ms: number, compute: (ms: number) => number): number {
  if (cache.size > MAX_CACHED) cache.clear();
  return cache.getOrInsertComputed(Math.floor(ms / QUARTER_MS) * QUARTER_MS, compute);
}
