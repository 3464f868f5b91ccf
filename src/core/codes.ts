/** Every `response_code`. Clients depend on the numbers: add to this table, never renumber. */
export const Code = {
  ok: 0,
  noCredentials: 100,
  badCredentials: 101,
  notWebService: 102,
  throttled: 103,
  // 110 to 149 come from the web pages, applications and commands, and appear only in the log.
  wrongKey: 110,
  usedKey: 111,
  expiredKey: 112,
  revokedKey: 113,
  noCookie: 114,
  wrongCode: 115,
  codeTooLate: 116,
  secondFactorUnreadable: 117,
  notAdministrator: 120,
  crossSite: 121,
  notPermitted: 122,
  secondFactorRequired: 123,
  unknownApp: 130,
  accessDenied: 131,
  badAppRequest: 132,
  signInNeeded: 133,
  badClientSecret: 134,
  badGrant: 135,
  noticeFailed: 136,
  handover: 137,
  syncRefused: 140,
  noUserId: 200,
  unknownUser: 201,
  inactiveUser: 202,
  noKeysRange: 203,
  keyLengthRange: 204,
  keyMinRange: 205,
  sessionMinRange: 206,
  tooManyRecords: 207,
  badRequestValue: 208,
  malformed: 300,
  versionMismatch: 301,
  unknownMethod: 302,
  mustUnderstand: 303,
  overLimit: 304,
  unreadableEncoding: 305,
  ambiguous: 306,
  internal: 900,
  busy: 901,
  sourceFailed: 902,
} as const;
export type Code = typeof Code[keyof typeof Code];

/** The numbers that a request for keys may set, under their names on the wire. They are checked in this order. */
export const KEY_OPTIONS = {
  no_keys: { min: 1, max: 99, default: 1, code: Code.noKeysRange, meaning: "how many keys" },
  key_length: { min: 6, max: 40, default: 6, code: Code.keyLengthRange, meaning: "characters in each key" },
  key_min: { min: 1, max: 1440, default: 1, code: Code.keyMinRange, meaning: "minutes until an unused key expires" },
  session_min: { min: 1, max: 1440, default: 60, code: Code.sessionMinRange, meaning: "minutes the session lasts" },
} as const;
export type KeyOption = keyof typeof KEY_OPTIONS;
export const KEY_OPTION_NAMES = Object.keys(KEY_OPTIONS) as KeyOption[];

const range = (name: KeyOption) =>
  `${name} must be a whole number, ${KEY_OPTIONS[name].min} to ${KEY_OPTIONS[name].max}`;

const DESCRIPTIONS: Record<Code, string> = {
  0: "OK",
  100: "Username or Password missing from the header",
  101: "Wrong username or password",
  102: "Caller is not a web-service account (type W)",
  103: "Too many failed attempts; wait 5 minutes",
  110: "Wrong key",
  111: "Key already used",
  112: "Key expired",
  113: "Key revoked",
  114: "The browser would not keep the cookie",
  115: "Wrong code for the second factor",
  116: "The code came too long after the password",
  117: "The second factor cannot be read",
  120: "Not allowed into the console",
  121: "Form posted from another site",
  122: "Not permitted in the console",
  123: "The console requires a second factor",
  130: "No such application",
  131: "Not allowed into the application",
  132: "Bad request from an application",
  133: "Not signed in as the application asks",
  134: "Wrong or missing client secret",
  135: "Invalid code or token",
  136: "Logout notice not delivered",
  137: "Someone else used this browser before",
  140: "The sync was refused",
  200: "user_id is missing or empty",
  201: "No such user",
  202: "User is not active",
  203: range("no_keys"),
  204: range("key_length"),
  205: range("key_min"),
  206: range("session_min"),
  207: "More than 99,999 records; narrow the request",
  208: "A request value is not of its type",
  300: "Not a well-formed SOAP envelope",
  301: "Unknown SOAP envelope namespace",
  302: "Unknown method",
  303: "Mandatory header not understood",
  304: "Request too large, too deep or too slow",
  305: "Unreadable charset or content encoding",
  306: "Ambiguous or unresolvable value",
  900: "Internal error",
  901: "Busy or storage unavailable; try again",
  902: "The source of the records failed",
};

/** The `response_code_desc` of a code: at most 50 characters. */
export const describeCode = (code: number): string => DESCRIPTIONS[code as Code] ?? `Code ${code}`;

/** An expected "no". It is returned, not thrown, since its log row must still be committed. */
export class Refusal {
  /** `cause` is the exact reason, which only the log gets. `description` is what the caller is told. */
  constructor(readonly code: Code, readonly cause: string, readonly description: string = describeCode(code)) {}
}
