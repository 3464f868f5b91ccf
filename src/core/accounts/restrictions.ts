import type { Restrictions } from "../../store/tables/groups.ts";
import { quoted } from "../../text/plain.ts";
import { InputError } from "../errors.ts";
import { validText } from "../names.ts";

export type { Restrictions };

/** The restrictions are sent in a header with every request to the portal, and proxies limit the size of headers. */
const MAX_ENCODED_LENGTH = 8000;

/** The first kind in which `target` sees more than `caller`, or undefined if it sees no more. */
export function widerKind(target: Restrictions, caller: Restrictions): string | undefined {
  for (const [kind, allowed] of caller) {
    if (!target.get(kind)?.every((value) => allowed.includes(value))) return kind;
  }
  return undefined;
}

/** Checks the name of a kind of restriction, such as `owner`. It must be one word, and its case is ignored. */
export function validKind(input: string): string {
  const kind = input.trim().toLowerCase().normalize("NFC");
  if (/^[\p{L}\p{N}_.-]{1,40}$/u.test(kind)) return kind;
  throw new InputError(`the kind ${quoted(input)} must be one word of at most 40 characters, such as owner`);
}

/** Reads rules such as `owner=ACME,BETA`. A kind that comes twice has the values of both. */
export function parseRules(rules: readonly string[]): Restrictions {
  const restrictions = new Map<string, string[]>();
  for (const rule of rules) {
    const [kindText = "", list = "", ...surplus] = rule.split("=");
    const values = list.split(",").map((value) => validText("the value", value, 100)).filter(Boolean);
    if (values.length === 0) throw new InputError(`the restriction ${quoted(rule)} must look like KIND=V1,V2`);
    // Refuse `owner=A,warehouse=N`. If `warehouse=N` were read as an owner, the warehouse would stay unrestricted.
    if (surplus.length > 0) {
      throw new InputError(`the restriction ${quoted(rule)} has more than one "=": give each kind by itself`);
    }
    if (/\p{Cc}/u.test(values.join())) {
      throw new InputError(`the restriction ${quoted(rule)} holds a control character`);
    }
    const kind = validKind(kindText);
    restrictions.set(kind, [...new Set([...restrictions.get(kind) ?? [], ...values])].sort());
  }
  return restrictions;
}

/** The reverse of parseRules. */
export const formatRules = (restrictions: Restrictions): string[] =>
  [...restrictions].map(([kind, values]) => `${kind}=${values.join(",")}`);

/** Encodes restrictions as `owner=ACME&owner=BETA`, which any query-string parser reads. */
export function encodeRestrictions(restrictions: Restrictions): string {
  const pairs = [];
  for (const [kind, values] of restrictions) {
    for (const value of values) pairs.push(`${encodeURIComponent(kind)}=${encodeURIComponent(value)}`);
  }
  return pairs.join("&");
}

/** Sorts the restrictions by kind. Throws if they are too long for a header. */
export function validRestrictions(restrictions: Restrictions): Restrictions {
  const { length } = encodeRestrictions(restrictions);
  if (length > MAX_ENCODED_LENGTH) {
    throw new InputError(
      `these restrictions take ${length} characters in a header, and the limit is ${MAX_ENCODED_LENGTH}`,
    );
  }
  return new Map([...restrictions].sort(([a], [b]) => a < b ? -1 : 1));
}
