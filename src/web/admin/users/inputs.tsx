// A user's fields in a form: how they are shown, and how they are read back.
import { ADMINISTRATOR, USER_FIELD_NAMES, type UserFields, WEB_SERVICE } from "../../../core/accounts/fields.ts";
import { Field, Select } from "../../ui/components.tsx";
import type { Form } from "../../ui/form.ts";
import type { JSX } from "../../ui/page.tsx";

export function describeType(type: string): string {
  if (type === WEB_SERVICE) return `Web service (${type})`;
  if (type === ADMINISTRATOR) return `Administrator (${type})`;
  return `User (${type})`;
}

export function PasswordField(props: { hint: string; required?: boolean }): JSX.Element {
  return <Field label="Password" name="password" type="password" autocomplete="new-password" {...props} />;
}

/**
 * Hidden fields that tell `editedFields` what the page showed. Line breaks are removed because browsers remove them
 * from an input, which would otherwise look like an edit.
 */
export function shownFields(
  fields: Required<Pick<UserFields, typeof USER_FIELD_NAMES[number]>>,
): Record<string, string> {
  return Object.fromEntries(
    USER_FIELD_NAMES.map((name) => [`shown_${name}`, String(fields[name]).replace(/[\r\n]/g, "")]),
  );
}

/**
 * Reads only the fields that differ from what the page showed. If the form is refused, these edits can then be shown on
 * top of what is stored now.
 */
export function editedFields(form: Form): UserFields {
  const edited = USER_FIELD_NAMES.filter((name) =>
    form.has(name) && form.text(name) !== form.optional(`shown_${name}`)
  );
  return Object.fromEntries(
    edited.map((name) => [name, name === "active" ? form.text(name) === "true" : form.text(name)]),
  );
}

export function UserInputs({ fields, groups }: { fields: UserFields; groups: { name: string }[] }): JSX.Element {
  const { name, email, type = "U", group = "", active = true } = fields;
  const types = [...new Set(["U", WEB_SERVICE, ADMINISTRATOR, type])];
  // The chosen group stays in the list even if it has been removed. Otherwise the browser would select the first
  // choice, which is no group and so no restrictions.
  const groupNames = new Set([...groups.map(({ name }) => name), group].filter(Boolean));
  return (
    <>
      <Field label="Name" name="name" value={name} />
      <Field label="Email" name="email" value={email} inputmode="email" />
      <Select
        label="Type"
        name="type"
        value={type}
        options={types.map((letter) => [letter, describeType(letter)])}
        hint="A web service may call getKey. An administrator may open this console."
      />
      <Select
        label="Group"
        name="group"
        value={group}
        options={[["", "None: sees everything"], ...[...groupNames].map((name): [string, string] => [name, name])]}
      />
      <Select
        label="Status"
        name="active"
        value={String(active)}
        options={[["true", "Active"], ["false", "Inactive"]]}
        hint="Deactivating ends the user's sessions and unused keys for good."
      />
    </>
  );
}
