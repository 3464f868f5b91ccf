import type { LogRow } from "../../../core/log/history.ts";
import type { LogEvent } from "../../../core/log/write.ts";

/** Each event in plain words. SOAP methods are not listed, because people know them by their own names. */
const EVENT_TITLES = new Map(Object.entries(
  {
    soap: "Unreadable call",
    sign_in: "Sign-in",
    sign_out: "Sign-out",
    access: "Refused visit",
    password_change: "Password change",
    second_factor: "Change of second factor",
    user_add: "New account",
    user_set: "Account change",
    user_remove: "Account removal",
    user_unlock: "Unlock",
    user_import: "Import of users",
    user_sync: "Sync of users",
    user_erase: "Erasure of personal data",
    group_import: "Import of groups",
    sync_dismiss: "Dismissal of failed syncs",
    group_add: "New group",
    group_set: "Change to a group",
    group_rename: "Renaming of a group",
    group_remove: "Removal of a group",
    key_issue: "Keys made by an administrator",
    key_revoke: "Revocation of keys",
    app_add: "New application",
    app_set: "Change to an application",
    app_remove: "Removal of an application",
    app_rotate_key: "New signing key",
    app_sign_in: "Application sign-in",
    app_sign_out: "Application sign-out",
    session_revoke: "Revocation of sessions",
    address_release: "Release of a blocked address",
    backup: "Backup",
    restore: "Restore",
  } satisfies Partial<Record<LogEvent, string>>,
));

/** The heading of a request's page, such as "Sign-in for ANN". */
export function requestTitle({ event, userId }: LogRow): string {
  const title = EVENT_TITLES.get(event) ?? event;
  return userId ? `${title} for ${userId}` : title;
}
