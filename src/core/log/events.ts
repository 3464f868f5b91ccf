// The events that a search may ask for together, under one name.
import type { LogEvent } from "./write.ts";

const USER_CHANGES = ["user_add", "user_set", "user_remove", "user_unlock", "user_erase", "second_factor"] as const;
const GROUP_CHANGES = ["group_add", "group_set", "group_rename", "group_remove"] as const;
const APP_CHANGES = ["app_add", "app_set", "app_remove", "app_rotate_key"] as const;

export const EVENT_FAMILIES = {
  /** All that lies on the way from a back office to a session. */
  attempts: ["getInfo", "getKey", "key_issue", "sign_in", "app_sign_in"],
  user_changes: USER_CHANGES,
  group_changes: GROUP_CHANGES,
  app_changes: APP_CHANGES,
  changes: [
    ...USER_CHANGES,
    ...GROUP_CHANGES,
    ...APP_CHANGES,
    "user_import",
    "user_sync",
    "group_import",
    "key_issue",
    "key_revoke",
    "session_revoke",
    "address_release",
    "restore",
  ],
} as const satisfies Record<string, readonly LogEvent[]>;

/** A family's events, or else the one with this name. A module's methods are events too, so any name may be one. */
export function eventsNamed(name: string): readonly string[] {
  return Object.hasOwn(EVENT_FAMILIES, name) ? EVENT_FAMILIES[name as keyof typeof EVENT_FAMILIES] : [name];
}
