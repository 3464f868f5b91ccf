// The settings of callers and of the help desk, in a form of their own so that an ordinary user's page stays short.
import { ADMINISTRATOR, WEB_SERVICE } from "../../../core/accounts/fields.ts";
import type { AccountSettings } from "../../../core/accounts/settings.ts";
import type { Account } from "../../../core/accounts/users.ts";
import { USERS, versionOf } from "../../../core/accounts/versions.ts";
import { InputError } from "../../../core/errors.ts";
import { Field, PostForm, Select, SubmitButton, TextArea } from "../../ui/components.tsx";
import type { Form } from "../../ui/form.ts";
import type { JSX } from "../../ui/page.tsx";
import { Card } from "../shared/frame.tsx";

const HELP_DESK: [string, string][] = [["no", "No"], ["yes", "Yes"]];
const KEYS_FOR: [string, string][] = [["any", "Users of any group"], ["groups", "Only the groups below"]];

/** Reads the settings from a posted form. A setting whose field is missing stays as it is. */
export function settingsOf(form: Form): AccountSettings {
  const [isForAny, groups] = [form.text("keys_for") === "any", form.lines("for_groups")];
  if (isForAny && groups.length > 0) {
    throw new InputError("it cannot get keys for any group and only for some: clear the groups, or choose them");
  }
  return {
    helpDesk: form.has("help_desk") ? form.text("help_desk") === "yes" : undefined,
    allowFrom: form.has("allow_from") ? form.lines("allow_from") : undefined,
    forGroups: isForAny ? null : form.has("for_groups") ? groups : undefined,
    returnUrl: form.optional("return_url"),
  };
}

/** `typed` is a form that was refused, whose values are shown again. */
export function SettingsCard({ user, typed }: { user: Account; typed?: Form }): JSX.Element {
  const input = (name: string, stored: string) => ({ name, value: typed?.optional(name) ?? stored });
  return (
    <Card title="Limits and rights" form="/admin/users/settings">
      <PostForm to="/admin/users/settings" hidden={{ id: user.userId, version: versionOf(USERS, user) }}>
        <TextArea
          label="The password works only from"
          {...input("allow_from", user.allowFrom?.join("\n") ?? "")}
          rows={2}
          hint="One address or range a line, such as 10.0.0.0/8. With none, it works from anywhere."
        />
        {user.type === WEB_SERVICE && (
          <>
            <Select
              label="Gets keys for"
              {...input("keys_for", user.forGroups ? "groups" : "any")}
              options={KEYS_FOR}
            />
            <TextArea
              label="Groups"
              {...input("for_groups", user.forGroups?.join("\n") ?? "")}
              rows={2}
              hint="One name a line."
            />
            <Field
              label="Return URL"
              {...input("return_url", user.returnUrl ?? "")}
              inputmode="url"
              hint="The page of its back office that makes a new link. People are offered it when a link or session ends."
            />
          </>
        )}
        {user.type !== ADMINISTRATOR && (
          <Select
            label="Help desk"
            {...input("help_desk", user.helpDesk ? "yes" : "no")}
            options={HELP_DESK}
            hint="May open the console to look people up, read the log, unlock, and end keys and sessions."
          />
        )}
        <SubmitButton>Save limits and rights</SubmitButton>
      </PostForm>
    </Card>
  );
}
