// The types of a field. A value is text from source to reply, so that no digit is lost on the way.

export interface ValueType {
  /** For messages: "… must be a whole number". */
  expected: string;
  /** The value as XML Schema spells it, or undefined if the text is not of this type. */
  read(text: string): string | undefined;
  /** Negative, zero or positive, for two values that `read` gave. */
  compare(a: string, b: string): number;
}

export const TYPES = {
  string: { expected: "text", read: (text) => text, compare: (a, b) => order(a.trim(), b.trim()) },
  int: { expected: "a whole number of 64 bits", read: readInt, compare: compareNumbers },
  decimal: { expected: "a number such as 12.50", read: readDecimal, compare: compareNumbers },
  boolean: { expected: "true or false", read: (text) => BOOLEANS.get(text.trim().toLowerCase()), compare: order },
  date: { expected: "a date such as 2030-12-31", read: readDate, compare: order },
  dateTime: { expected: "a time such as 2030-12-31T14:30:00Z", read: readDateTime, compare: compareTimes },
} as const satisfies Record<string, ValueType>;

export type TypeName = keyof typeof TYPES;

/** Without the spaces at its end, with which a column such as `char(8)` fills up a value. */
export function withoutPadding(text: string): string {
  let end = text.length;
  while (text.charCodeAt(end - 1) === 32) end--;
  return end === text.length ? text : text.slice(0, end);
}

const BOOLEANS = new Map([["true", "true"], ["1", "true"], ["false", "false"], ["0", "false"]]);

function order<Value extends string | bigint>(a: Value, b: Value): number {
  return a < b ? -1 : Number(a > b);
}

/** Longer numbers are refused, since `1e999999999` would fill the memory. */
const MAX_DIGITS = 400;

function readDecimal(text: string): string | undefined {
  if (text.length > MAX_DIGITS) return undefined;
  if (/^-?(?:0|[1-9]\d*)(?:\.\d+)?$/.test(text)) return text;

  const [, sign, whole = "", fraction = "", exponent = "0"] = /^([+-]?)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i
    .exec(text.trim()) ?? [];
  const digits = whole + fraction;
  if (digits === "" || Math.abs(Number(exponent)) > MAX_DIGITS) return undefined;

  // An xs:decimal has no exponent, so the point is moved.
  const point = whole.length + Number(exponent);
  const before = point > 0 ? digits.slice(0, point).padEnd(point, "0").replace(/^0+(?=\d)/, "") : "0";
  const after = point < 0 ? "0".repeat(-point) + digits : digits.slice(point);
  return `${sign === "-" ? "-" : ""}${before}${after && `.${after}`}`;
}

function readInt(text: string): string | undefined {
  if (/^(?:0|-?[1-9]\d{0,17})$/.test(text)) return text;
  const [whole, fraction = ""] = readDecimal(text)?.split(".") ?? [];
  if (whole === undefined || /[1-9]/.test(fraction)) return undefined;
  const value = BigInt(whole);
  return BigInt.asIntN(64, value) === value ? String(value) : undefined;
}

function compareNumbers(a: string, b: string): number {
  const places = Math.max(a.length, b.length);
  const scaled = (text: string) => {
    const [whole, fraction = ""] = text.split(".");
    return BigInt(whole + fraction.padEnd(places, "0"));
  };
  return order(scaled(a), scaled(b));
}

const DAY = /(?!0000)\d{4}-(?:0[1-9]|1[0-2])-(?:0[1-9]|[12]\d|3[01])/.source;
const ZONE = /Z|[+-](?:(?:0\d|1[0-3])(?::?[0-5]\d)?|14(?::?00)?)/.source;

/** Databases write a date with the time 00:00, and Java with a zone. Any other time may be that of another day. */
const DATE = new RegExp(`^(${DAY})(?:[T ]00:00(?::00(?:\\.0+)?)?)? ?(?:${ZONE})?$`);
const DATE_TIME = new RegExp(`^(${DAY})[T ]((?:[01]\\d|2[0-3]):[0-5]\\d)(:[0-5]\\d(?:\\.\\d{1,12})?)? ?(${ZONE})?$`);

function isInCalendar(day: string): boolean {
  const dayOfMonth = Number(day.slice(8));
  return dayOfMonth <= 28 || new Date(day).getUTCDate() === dayOfMonth;
}

function readDate(text: string): string | undefined {
  const day = DATE.exec(text.trim())?.[1];
  return day && isInCalendar(day) ? day : undefined;
}

function readDateTime(text: string): string | undefined {
  const [, day, minute, seconds = ":00", zone = ""] = DATE_TIME.exec(text.trim()) ?? [];
  if (!day || !isInCalendar(day)) return undefined;
  const offset = zone.length > 1 ? `${zone.slice(0, 3)}:${zone.length > 3 ? zone.slice(-2) : "00"}` : zone;
  // Joined, since a concatenation would be kept as its parts, at several times the size.
  return [day, "T", minute, seconds, offset].join("");
}

/** A time without a zone is in the server's. */
function compareTimes(a: string, b: string): number {
  const fractionOf = (time: string) => `0${/\.\d+/.exec(time) ?? ""}`; // Date.parse stops at milliseconds.
  return Date.parse(a) - Date.parse(b) || compareNumbers(fractionOf(a), fractionOf(b));
}
