import type { Account } from "../../../core/accounts/users.ts";
import { USERS, versionOf } from "../../../core/accounts/versions.ts";
import type { JSX } from "../../ui/page.tsx";
import { Action } from "../shared/frame.tsx";

/**
 * Makes a sign-in link for an active user. It sends the version of the user that the page showed, because the id may
 * since have been given to someone else, or the user may have gained access.
 */
export function NewLinkButton({ user }: { user: Account }): JSX.Element | null {
  if (!user.active) return null;
  return (
    <Action to="/admin/keys/issue" id={user.userId} version={versionOf(USERS, user)} kind="primary">
      Make a new link
    </Action>
  );
}
