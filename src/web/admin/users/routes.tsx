import { eraseUser } from "../../../core/accounts/erase.ts";
import { needsPassword, type UserFields } from "../../../core/accounts/fields.ts";
import { listGroups } from "../../../core/accounts/groups.ts";
import { endOldPasswords } from "../../../core/accounts/old_passwords.ts";
import { accountStatusOf } from "../../../core/accounts/account_status.ts";
import { addUser, removeUser, setUser, unlockUser } from "../../../core/accounts/users.ts";
import { USERS } from "../../../core/accounts/versions.ts";
import { InputError } from "../../../core/errors.ts";
import { generatePassword } from "../../../core/guessing/password_hash.ts";
import { releaseAddress } from "../../../core/guessing/release.ts";
import { describeIssuedBy } from "../../../core/keys/targets.ts";
import { plainNetwork } from "../../../http/addresses.ts";
import { quoted } from "../../../text/plain.ts";
import type { WebApp, WebContext } from "../../context.ts";
import { Field, PostForm, SubmitButton } from "../../ui/components.tsx";
import { Form, orRetry, readForm } from "../../ui/form.ts";
import { confirming, confirmRemoval } from "../shared/confirm.tsx";
import { Card, consolePage, done, editorOf, managerOf, portalOf } from "../shared/frame.tsx";
import { changePassword, passwordPage, typedPassword } from "./password.tsx";
import { editedFields, PasswordField, UserInputs } from "./inputs.tsx";
import { userPage } from "./page.tsx";
import { askAndResetSecondFactor } from "./second_factor.tsx";
import { settingsOf } from "./settings.tsx";

/** Creating, editing and removing one user. An id may hold any character, so it is sent as a field, not in the path. */
export function userRoutes(app: WebApp): void {
  app.get("/admin/users/new", (c) => newPage(c, new Form(new URLSearchParams({ id: c.req.query("id") ?? "" }))));

  app.post("/admin/users/new", async (c) => {
    const form = await readForm(c);
    return orRetry(async () => {
      const fields = editedFields(form);
      const typed = await typedPassword(form, form.text("id"));
      const generated = !typed && needsPassword(fields.type) ? generatePassword() : undefined;
      const { userId } = await addUser(portalOf(c), managerOf(c), form.text("id"), {
        ...fields,
        password: typed ?? generated,
      });
      return generated ? passwordPage(c, userId, generated) : done(c, "created", "/admin/users/edit", { id: userId });
    }, (problem) => newPage(c, form, problem));
  });

  app.get("/admin/users/edit", (c) => userPage(c, c.req.query("id") ?? ""));

  const onUser = (action: string, act: (c: WebContext, id: string, form: Form) => Promise<Response>) =>
    app.post(`/admin/users/${action}`, async (c) => {
      const form = await readForm(c);
      const id = form.text("id");
      return orRetry(() => act(c, id, form), (problem) => userPage(c, id, form, problem));
    });

  onUser("edit", (c, id, form) => save(c, id, form, editedFields(form)));
  onUser("settings", (c, id, form) => save(c, id, form, settingsOf(form)));
  onUser("password", changePassword);
  onUser("second-factor", askAndResetSecondFactor);
  onUser("remove", remove);
  onUser("erase", erase);

  onUser("old-password", async (c, id, form) => {
    await endOldPasswords(portalOf(c), editorOf(c, USERS, form), id);
    return done(c, "oldEnded", "/admin/users/edit", { id });
  });

  onUser("unlock", async (c, id) => {
    await unlockUser(portalOf(c), managerOf(c), id);
    const { blocks } = await accountStatusOf(portalOf(c), id);
    return done(c, blocks.length > 0 ? "stillBlocked" : "unlocked", "/admin/users/edit", { id });
  });

  app.post("/admin/release", async (c) => {
    const form = await readForm(c);
    const address = plainNetwork(form.text("id"));
    const id = form.text("user");
    if (!address) throw new InputError(`${quoted(form.text("id"))} is not an address`);
    await releaseAddress(portalOf(c), managerOf(c), address);
    return done(c, "released", id ? "/admin/users/edit" : "/admin", { id });
  });
}

function save(c: WebContext, id: string, form: Form, fields: UserFields): Promise<Response> {
  const back = { to: "/admin/users/edit", query: { id } };
  return confirming(c, form, { title: `Widen the access of ${id}?`, button: "Save", back }, async (confirm) => {
    await setUser(portalOf(c), { ...editorOf(c, USERS, form), confirm }, id, fields);
    return done(c, "saved", back.to, back.query);
  });
}

function remove(c: WebContext, id: string, form: Form): Promise<Response> {
  const question = {
    title: `Remove ${id}?`,
    button: "Remove for good",
    back: { to: "/admin/users/edit", query: { id } },
  };
  return confirming(c, form, question, async (confirm) => {
    confirmRemoval(form, confirm, "their sessions and keys end. Their rows in the log stay");
    const { userId } = await removeUser(portalOf(c), editorOf(c, USERS, form), id);
    if (await describeIssuedBy(portalOf(c), userId)) return done(c, "removed", "/admin/users/issued", { id: userId });
    return done(c, "removed", "/admin/users");
  });
}

function erase(c: WebContext, id: string, form: Form): Promise<Response> {
  const question = {
    title: `Erase ${id}?`,
    button: "Erase for good",
    back: { to: "/admin/users/edit", query: { id } },
  };
  return confirming(c, form, question, async (confirm) => {
    confirm({ warnings: ["this removes the user, and takes their name, email and network addresses out of the log"] });
    const userId = await eraseUser(portalOf(c), editorOf(c, USERS, form), id);
    if (await describeIssuedBy(portalOf(c), userId)) return done(c, "erased", "/admin/users/issued", { id: userId });
    return done(c, "erased", "/admin/users");
  });
}

async function newPage(c: WebContext, form: Form, problem?: string): Promise<Response> {
  return consolePage(
    c,
    { title: "New user", problem },
    <div class="single">
      <Card>
        <PostForm to="/admin/users/new">
          <Field
            label="User ID"
            name="id"
            value={form.text("id")}
            hint="1 to 8 characters. It cannot be changed later."
            required
          />
          <UserInputs fields={editedFields(form)} groups={await listGroups(portalOf(c))} />
          {form.text("password")
            ? <PasswordField hint="Type it again: a page never holds a password." required />
            : (
              <PasswordField hint="If left empty, a web service or administrator gets a generated one. A user needs none to sign in with keys." />
            )}
          <SubmitButton kind="primary">Create user</SubmitButton>
        </PostForm>
      </Card>
    </div>,
  );
}
