// The settings that few accounts have: those of callers and of the help desk. No import or export touches them.
import { type User, USER_DEFAULTS } from "../../store/tables/users.ts";
import { quoted } from "../../text/plain.ts";
import { inRanges, parseRange } from "../address_ranges.ts";
import { InputError } from "../errors.ts";
import { canonical, distinct, validText, validUrl } from "../names.ts";

/** A setting that is left out stays as it is. */
export interface AccountSettings {
  helpDesk?: boolean;
  /** The address ranges from which the password works. An empty list means anywhere. */
  allowFrom?: string[];
  /** The groups whose users this caller gets keys for. Null means any user, and an empty list means nobody. */
  forGroups?: string[] | null;
  /** The back office's page that makes a new link. An empty string removes it. */
  returnUrl?: string;
}

type Settings = Pick<User, keyof AccountSettings>;

/** The user's settings, with these changes checked and applied. */
export function settingsAfter(user: User, changes: AccountSettings): Settings {
  const { helpDesk = user.helpDesk, forGroups = user.forGroups } = changes;
  const allowFrom = distinct(changes.allowFrom ?? user.allowFrom ?? []).map(validRange);
  const returnUrl = (changes.returnUrl ?? user.returnUrl ?? "").trim();
  return {
    helpDesk,
    allowFrom: allowFrom.length > 0 ? allowFrom : null,
    forGroups: forGroups && distinct(forGroups.map((group) => canonical(validText("group", group, 100)))).sort(),
    returnUrl: returnUrl ? validUrl("the return URL", returnUrl) : null,
  };
}

function validRange(range: string): string {
  if (parseRange(range)) return range;
  throw new InputError(`${quoted(range)} must be an address, or a range such as 10.0.0.0/8`);
}

/** Each setting in words, by its label. */
export function describeSettings({ helpDesk, allowFrom, forGroups, returnUrl }: Settings): Record<string, string> {
  return {
    "Help desk": helpDesk ? "yes" : "no",
    "Password works from": allowFrom?.join(", ") ?? "anywhere",
    "Gets keys for": forGroups ? forGroups.join(", ") || "nobody" : "any group",
    "Return URL": returnUrl ?? "none",
  };
}

/** Describes only the settings that differ from their defaults. */
export function unusualSettings(settings: Settings): Record<string, string> {
  const defaults = describeSettings(USER_DEFAULTS);
  return Object.fromEntries(
    Object.entries(describeSettings(settings)).filter(([label, text]) => text !== defaults[label]),
  );
}

/** Caches each parsed list of ranges, since every call checks one. The ranges are the key, so no entry goes stale. */
const rangeTests = new Map<string, (address: string) => boolean>();

/** Whether this account's password may be used from this address. */
export function mayComeFrom({ allowFrom }: User, address: string): boolean {
  return allowFrom === null || rangeTests.getOrInsertComputed(allowFrom.join(), () => inRanges(allowFrom))(address);
}
