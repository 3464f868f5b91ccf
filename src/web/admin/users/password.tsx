// Setting a user's password, and rotating a calling account's.
import { WEB_SERVICE } from "../../../core/accounts/fields.ts";
import type { KeptPassword } from "../../../core/accounts/old_passwords.ts";
import { refuseWeakPassword } from "../../../core/accounts/password_rules.ts";
import { type Account, getUser, setUser } from "../../../core/accounts/users.ts";
import { USERS, versionOf } from "../../../core/accounts/versions.ts";
import { InputError } from "../../../core/errors.ts";
import { generatePassword } from "../../../core/guessing/password_hash.ts";
import { parseAge } from "../../../text/time.ts";
import type { WebContext } from "../../context.ts";
import { Copyable, Link, Notice, PostForm, Select, SubmitButton, Table, Time } from "../../ui/components.tsx";
import type { Form } from "../../ui/form.ts";
import type { JSX } from "../../ui/page.tsx";
import { confirming } from "../shared/confirm.tsx";
import { Action, AddressLink, Card, consolePage, done, editorOf, portalOf } from "../shared/frame.tsx";
import { PasswordField } from "./inputs.tsx";

// No choice is preselected. Ending the old password at once stops every call, and keeping it is wrong after a leak.
const KEEP_CHOICES: [string, string][] = [
  ["", "Choose"],
  ["1h", "Works for 1 hour more"],
  ["1d", "Works for 1 day more"],
  ["7d", "Works for 7 days more"],
  ["30d", "Works for 30 days more"],
  ["0s", "Ends at once, as after a leak"],
];

/** Whether a back office may depend on this account's password. */
const isCalling = ({ type, active, passwordHash }: Account) => type === WEB_SERVICE && active && passwordHash !== null;

export async function changePassword(c: WebContext, id: string, form: Form): Promise<Response> {
  const user = await getUser(portalOf(c), id);
  const { userId } = user;
  const back = { to: "/admin/users/edit", query: { id: userId } };
  const inputs = (
    <>
      <Select label="The old password" name="keep" value="" options={KEEP_CHOICES} required />
      <PasswordField hint="The new one. Leave it empty to generate one." />
    </>
  );
  const question = { title: `Change the password of ${userId}?`, button: "Change the password", back, inputs };

  return await confirming(c, form, question, async (confirm) => {
    const warning = `once the old password ends, every call of ${userId} is refused until its system has the new one`;
    if (isCalling(user)) confirm({ warnings: [warning] });
    const keepOldPasswordMs = isCalling(user) ? chosenAge(form) : undefined;
    const password = await typedPassword(form, userId) ?? generatePassword();
    await setUser(portalOf(c), editorOf(c, USERS, form), userId, { password, keepOldPasswordMs });
    if (!form.text("password")) return passwordPage(c, userId, password);
    return done(c, keepOldPasswordMs ? "rotated" : "password", back.to, back.query);
  });
}

/** The new password in a console form, or undefined if the field was left empty. */
export async function typedPassword(form: Form, userId: string): Promise<string | undefined> {
  const password = form.text("password") || undefined;
  if (password !== undefined) await refuseWeakPassword(password, userId);
  return password;
}

function chosenAge(form: Form): number {
  const ms = parseAge(form.text("keep"));
  if (ms === undefined) throw new InputError("choose how long the old password goes on working");
  return ms;
}

export function passwordPage(c: WebContext, id: string, password: string): Promise<Response> {
  return consolePage(
    c,
    { title: `Password for ${id}` },
    <Card>
      <Notice>Copy it now. It is shown only this once.</Notice>
      <Copyable text={password} block />
      <p>
        <Link to="/admin/users/edit" query={{ id }}>Go to {id}</Link>
      </p>
    </Card>,
  );
}

export function PasswordCard({ user }: { user: Account }): JSX.Element {
  const form = { id: user.userId, version: versionOf(USERS, user) };
  if (isCalling(user)) {
    return (
      <Card title="Change the password" form="/admin/users/password">
        <p>The old one can go on working, until the calling system has the new one.</p>
        <Action to="/admin/users/password" {...form}>Change the password…</Action>
      </Card>
    );
  }
  return (
    <Card title={user.passwordHash ? "Reset the password" : "Give this user a password"} form="/admin/users/password">
      <PostForm to="/admin/users/password" hidden={form}>
        <PasswordField hint="Leave it empty to generate one. The user's sessions and keys end." />
        <SubmitButton>Set password</SubmitButton>
      </PostForm>
    </Card>
  );
}

/**
 * Shows the old passwords that still work, and which addresses last used them. An administrator can see from this
 * whether every calling system has switched to the new password.
 */
export function OldPasswordsCard({ user, kept }: { user: Account; kept: KeptPassword[] }): JSX.Element {
  return (
    <Card title="An old password still works">
      {kept.map(({ replacedAtMs, endsAtMs, uses }) => (
        <>
          <p>
            It was replaced at <Time ms={replacedAtMs} />, and works for calls until <Time ms={endsAtMs} zone />.
          </p>
          <Table
            label="Uses of the old password"
            rows={uses}
            empty="No call has used it since it was replaced."
            columns={{
              "Used from": ({ address }) => <AddressLink address={address} />,
              "Last at": ({ usedAtMs }) => <Time ms={usedAtMs} />,
            }}
          />
        </>
      ))}
      <Action to="/admin/users/old-password" id={user.userId} version={versionOf(USERS, user)} kind="danger">
        End {kept.length > 1 ? "them" : "it"} now
      </Action>
    </Card>
  );
}
