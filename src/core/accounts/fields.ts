import { type User, USER_DEFAULTS } from "../../store/tables/users.ts";
import { quoted } from "../../text/plain.ts";
import { InputError } from "../errors.ts";
import { canonical, validText } from "../names.ts";
import { randomText } from "../random.ts";
import { type AccountSettings, describeSettings, settingsAfter } from "./settings.ts";

export const WEB_SERVICE = "W";
export const ADMINISTRATOR = "A";

/** The fields of a user that an administrator sets. One that is left out stays as it is. */
export interface UserFields extends AccountSettings {
  name?: string;
  email?: string;
  type?: string;
  /** Empty for no group. */
  group?: string;
  active?: boolean;
}

export const USER_FIELD_NAMES = ["name", "email", "type", "group", "active"] as const;

/** The keys of `user list --json`, and the columns of the CSV. */
export const USER_COLUMNS = ["user_id", ...USER_FIELD_NAMES] as const;
export type UserColumn = typeof USER_COLUMNS[number];

export function userRecord(user: User): Record<UserColumn, string | boolean | null> {
  const { userId, name, email, type, group, active } = user;
  return { user_id: userId, name, email, type, group, active };
}

export function blankUser(userId: string): User {
  return { userId, subject: randomText("0123456789abcdef", 32), ...USER_DEFAULTS };
}

/** Returns `user` with `fields` checked and applied. It does not check that the group exists. */
export function withFields(user: User, fields: UserFields): User {
  const type = canonical(fields.type ?? user.type);
  if (!/^[A-Z]$/.test(type)) {
    throw new InputError(
      `type ${quoted(fields.type ?? "")} must be one letter: U (user), W (web service) or A (administrator)`,
    );
  }
  return {
    ...user,
    name: validText("name", fields.name ?? user.name, 200),
    email: validText("email", fields.email ?? user.email, 254),
    type,
    group: canonical(validText("group", fields.group ?? user.group ?? "", 100)) || null,
    active: fields.active ?? user.active,
    // Once `active` is set explicitly, the user no longer counts as deactivated by a sync.
    deactivatedBySync: user.deactivatedBySync && fields.active === undefined,
    ...settingsAfter(user, fields),
  };
}

/** Describes what differs, for the log and for previews. The result is empty if nothing does. */
export function describeChanges(before: User | undefined, after: User): string {
  const show = (value: string | boolean | null) => typeof value === "string" ? quoted(value) : String(value ?? "none");
  const changes = USER_FIELD_NAMES
    .filter((field) => before ? before[field] !== after[field] : (after[field] ?? "") !== "")
    .map((field) => `${field} ${before ? `${show(before[field])} → ` : ""}${show(after[field])}`);
  if (before?.deactivatedBySync && !after.deactivatedBySync && !after.active) {
    changes.push("kept inactive, so that no sync reactivates the user");
  }
  const settingsBefore = describeSettings(before ?? USER_DEFAULTS);
  for (const [label, value] of Object.entries(describeSettings(after))) {
    if (value !== settingsBefore[label]) changes.push(`${label.toLowerCase()} ${settingsBefore[label]} → ${value}`);
  }
  if (after.passwordHash !== (before?.passwordHash ?? null)) changes.push("new password");
  return changes.join(", ");
}

/** Whether this user can open the console. */
export const isAdministrator = (user: User): boolean =>
  user.type === ADMINISTRATOR && user.active && user.passwordHash !== null;

/** Administrators and callers. Neither the help desk nor a sync may act on them. */
export const PRIVILEGED_TYPES: readonly string[] = [ADMINISTRATOR, WEB_SERVICE];

/** Whether an account of this type is of no use without a password. */
export const needsPassword = (type: string | undefined): boolean => type === WEB_SERVICE || type === ADMINISTRATOR;
