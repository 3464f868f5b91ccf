import { listGroups } from "../../core/groups.ts";
import { generatePassword } from "../../core/password_hash.ts";
import { ADMINISTRATOR, needsPassword, type UserFields, WEB_SERVICE } from "../../core/user_fields.ts";
import { addUser, getUser, removeUser, setUser, unlockUser } from "../../core/users.ts";
import { Field, Link, Notice, PostForm, Select, SubmitButton } from "../components.tsx";
import type { WebApp, WebContext } from "../context.ts";
import { Form, orRetry, readForm } from "../form.ts";
import type { JSX } from "../page.tsx";
import { Action, Card, consolePage, done, managerOf, portalOf, RemoveCard } from "./frame.tsx";
import { describeType } from "./user_list.tsx";

/** Creating, editing and removing one user. Ids travel as fields, since any character may be in one. */
export function userRoutes(app: WebApp): void {
  app.get("/admin/users/new", (c) => newPage(c, new Form()));

  app.post("/admin/users/new", async (c) => {
    const form = await readForm(c);
    return orRetry(async () => {
      const fields = fieldsOf(form);
      const typed = form.text("password") || undefined;
      const generated = !typed && needsPassword(fields.type) ? generatePassword() : undefined;
      const { userId } = await addUser(portalOf(c), managerOf(c), form.text("id"), {
        ...fields,
        password: typed ?? generated,
      });
      return generated ? passwordPage(c, userId, generated) : done(c, "created", "/admin/users/edit", { id: userId });
    }, (problem) => newPage(c, form, problem));
  });

  app.get("/admin/users/edit", (c) => editPage(c, c.req.query("id") ?? ""));

  const onUser = (action: string, act: (c: WebContext, id: string, form: Form) => Promise<Response>) =>
    app.post(`/admin/users/${action}`, async (c) => {
      const form = await readForm(c);
      const id = form.text("id");
      return orRetry(() => act(c, id, form), (problem) => editPage(c, id, fieldsOf(form), problem));
    });

  onUser("edit", async (c, id, form) => {
    await setUser(portalOf(c), managerOf(c), id, fieldsOf(form));
    return done(c, "saved", "/admin/users/edit", { id });
  });

  onUser("password", async (c, id, form) => {
    const password = form.text("password") || generatePassword();
    const { userId } = await setUser(portalOf(c), managerOf(c), id, { password });
    return form.text("password") ? done(c, "password", "/admin/users/edit", { id }) : passwordPage(c, userId, password);
  });

  onUser("unlock", async (c, id) => {
    await unlockUser(portalOf(c), managerOf(c), id);
    return done(c, "unlocked", "/admin/users/edit", { id });
  });

  onUser("remove", async (c, id) => {
    await removeUser(portalOf(c), managerOf(c), id);
    return done(c, "removed", "/admin/users");
  });
}

function fieldsOf(form: Form): UserFields {
  const [name, email, type, group] = ["name", "email", "type", "group"].map((field) => form.optional(field));
  return { name, email, type, group, active: form.has("active") ? form.text("active") === "true" : undefined };
}

function Details({ fields, groups }: { fields: UserFields; groups: { name: string }[] }): JSX.Element {
  const { name, email, type = "U", group = "", active = true } = fields;
  const types = [...new Set(["U", WEB_SERVICE, ADMINISTRATOR, type])];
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
        options={[["", "None: sees everything"], ...groups.map(({ name }): [string, string] => [name, name])]}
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

function PasswordField({ hint }: { hint: string }): JSX.Element {
  return <Field label="Password" name="password" type="password" autocomplete="new-password" hint={hint} />;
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
          <Details fields={fieldsOf(form)} groups={await listGroups(portalOf(c))} />
          <PasswordField hint="If left empty, a web service or administrator gets a generated one. A user needs none to sign in with keys." />
          <SubmitButton kind="primary">Create user</SubmitButton>
        </PostForm>
      </Card>
    </div>,
  );
}

/** `typed` is what was in a form that failed, so that none of it is lost. */
async function editPage(c: WebContext, input: string, typed: UserFields = {}, problem?: string): Promise<Response> {
  const user = await getUser(portalOf(c), input);
  const id = user.userId;
  const fields = typed.type === undefined ? { ...user, group: user.group ?? "" } : typed;
  const actions = (
    <>
      <Link class="button" to="/admin/log" query={{ q: id }}>Log</Link>
      <Link class="button" to="/admin/sessions" query={{ user: id }}>Sessions</Link>
      <Link class="button" to="/admin/keys" query={{ user: id }}>Keys and sign-in link</Link>
    </>
  );
  return consolePage(
    c,
    { title: `User ${id}`, actions, problem },
    <div class="columns">
      <Card title="Details">
        <PostForm to="/admin/users/edit" hidden={{ id }}>
          <Details fields={fields} groups={await listGroups(portalOf(c))} />
          <SubmitButton kind="primary">Save</SubmitButton>
        </PostForm>
      </Card>
      <div class="stack">
        <Card title={user.passwordHash ? "Reset the password" : "Give this user a password"}>
          <PostForm to="/admin/users/password" hidden={{ id }}>
            <PasswordField hint="Leave it empty to generate one. The user's sessions end." />
            <SubmitButton>Set password</SubmitButton>
          </PostForm>
        </Card>
        <Card title="Locked out?">
          <p>Forgives the wrong passwords and keys of the last 5 minutes.</p>
          <Action to="/admin/users/unlock" id={id}>Unlock</Action>
        </Card>
        <RemoveCard to="/admin/users/remove" id={id}>
          Their sessions and keys end. Their rows in the log stay.
        </RemoveCard>
      </div>
    </div>,
  );
}

function passwordPage(c: WebContext, id: string, password: string): Promise<Response> {
  return consolePage(
    c,
    { title: `Password for ${id}` },
    <Card>
      <Notice>Copy it now. It is shown only this once.</Notice>
      <pre>{password}</pre>
      <p>
        <Link to="/admin/users/edit" query={{ id }}>Go to {id}</Link>
      </p>
    </Card>,
  );
}
