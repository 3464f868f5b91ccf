// Creating, editing, renaming and removing one group.
import { addGroup, getGroup, groupHistory, removeGroup, renameGroup, setGroup } from "../../../core/accounts/groups.ts";
import { GROUPS, StaleError, versionOf } from "../../../core/accounts/versions.ts";
import { formatRules, parseRules, type Restrictions } from "../../../core/accounts/restrictions.ts";
import { counted } from "../../../text/plain.ts";
import { Field, Link, PostForm, SubmitButton, TextArea } from "../../ui/components.tsx";
import type { WebApp, WebContext } from "../../context.ts";
import { Form, orRetry, readForm } from "../../ui/form.ts";
import type { JSX } from "../../ui/page.tsx";
import { confirming, confirmRemoval } from "../shared/confirm.tsx";
import { Action, Card, consolePage, done, editorOf, managerOf, portalOf } from "../shared/frame.tsx";
import { LatestRows } from "../log/table.tsx";
import { ActionForAll } from "../users/list.tsx";

const CHANGES_SHOWN = 10;

export function groupRoutes(app: WebApp): void {
  app.get("/admin/groups/new", (c) => newPage(c, new Form()));
  app.get("/admin/groups/edit", (c) => editPage(c, c.req.query("id") ?? ""));

  app.post("/admin/groups/new", async (c) => {
    const form = await readForm(c);
    return orRetry(async () => {
      await addGroup(portalOf(c), managerOf(c), form.text("id"), restrictionsOf(form), form.text("title"));
      return done(c, "created", "/admin/groups");
    }, (problem) => newPage(c, form, problem));
  });

  app.post("/admin/groups/edit", async (c) => {
    const form = await readForm(c);
    return orRetry(
      () => save(c, form.text("id"), form),
      (problem, error) => editPage(c, form.text("id"), { problem, form, isStale: error instanceof StaleError }),
    );
  });

  app.post("/admin/groups/rename", async (c) => {
    const form = await readForm(c);
    return orRetry(async () => {
      const id = await renameGroup(portalOf(c), editorOf(c, GROUPS, form), form.text("id"), form.text("name"));
      return done(c, "renamed", "/admin/groups/edit", { id });
    }, (problem) => editPage(c, form.text("id"), { problem, newName: form.text("name") }));
  });

  app.post("/admin/groups/remove", async (c) => {
    const form = await readForm(c);
    return orRetry(() => remove(c, form.text("id"), form), (problem) => editPage(c, form.text("id"), { problem }));
  });
}

function save(c: WebContext, id: string, form: Form): Promise<Response> {
  const back = { to: "/admin/groups/edit", query: { id } };
  return confirming(c, form, { title: `Widen the access of ${id}?`, button: "Save", back }, async (confirm) => {
    const editor = { ...editorOf(c, GROUPS, form), confirm };
    await setGroup(portalOf(c), editor, id, () => restrictionsOf(form), form.optional("title"));
    return done(c, "saved", back.to, back.query);
  });
}

function remove(c: WebContext, id: string, form: Form): Promise<Response> {
  const question = {
    title: `Remove ${id}?`,
    button: "Remove for good",
    back: { to: "/admin/groups/edit", query: { id } },
  };
  return confirming(c, form, question, async (confirm) => {
    confirmRemoval(form, confirm, "its restrictions, and its access to applications, go with it");
    await removeGroup(portalOf(c), editorOf(c, GROUPS, form), id);
    return done(c, "removed", "/admin/groups");
  });
}

function restrictionsOf(form: Form): Restrictions {
  return parseRules(form.lines("restrictions"));
}

function TitleField({ value }: { value: string }): JSX.Element {
  return <Field label="Title" name="title" value={value} hint="Optional, such as what the customer is called." />;
}

function RestrictionsField({ value }: { value: string }): JSX.Element {
  const hint = "One kind a line, such as owner=ACME,BETA. With none, the group's users see everything.";
  return <TextArea label="Restrictions" name="restrictions" value={value} hint={hint} />;
}

function newPage(c: WebContext, form: Form, problem?: string): Promise<Response> {
  return consolePage(
    c,
    { title: "New group", problem },
    <div class="single">
      <Card>
        <PostForm to="/admin/groups/new">
          <Field label="Name" name="id" value={form.text("id")} required />
          <TitleField value={form.text("title")} />
          <RestrictionsField value={form.text("restrictions")} />
          <SubmitButton kind="primary">Create group</SubmitButton>
        </PostForm>
      </Card>
    </div>,
  );
}

interface Failure {
  problem?: string;
  /** The form that was refused. */
  form?: Form;
  isStale?: boolean;
  /** The name that was typed, if a renaming was refused. */
  newName?: string;
}

async function editPage(c: WebContext, input: string, failure: Failure = {}): Promise<Response> {
  const { problem, form, isStale, newName } = failure;
  const group = await getGroup(portalOf(c), input);
  const { name: id, title, restrictions, memberCount } = group;
  const version = versionOf(GROUPS, group);
  const typed = form?.text("restrictions");
  // A refused form is shown again with the version that it had, so that a later save still notices changes by others. A
  // stale form shows the stored restrictions instead, and what was typed appears beside it.
  const shown = form && !isStale
    ? { title: form.optional("title") ?? title, text: typed ?? "", version: form.optional("version") ?? version }
    : { title, text: formatRules(restrictions).join("\n"), version };
  const actions = (
    <>
      <Link class="button" to="/admin/users" query={{ group: id }}>{counted(memberCount, "user")}</Link>
      {memberCount > 0 && <ActionForAll verb="deactivate" search={{ group: id }} />}
    </>
  );
  return consolePage(
    c,
    { title: `Group ${id}`, actions, problem },
    <>
      <div class="columns">
        <Card>
          <PostForm to="/admin/groups/edit" hidden={{ id, version: shown.version }}>
            <TitleField value={shown.title} />
            <RestrictionsField value={shown.text} />
            <SubmitButton kind="primary">Save</SubmitButton>
          </PostForm>
        </Card>
        {isStale && (
          <Card title="What you typed, which was not saved">
            <pre>{typed || "No restrictions"}</pre>
          </Card>
        )}
        <Card>
          <PostForm to="/admin/groups/rename" hidden={{ id, version }}>
            <Field
              label="New name"
              name="name"
              value={newName}
              hint="Its users and applications follow. Change any application that tests for the old name."
              required
            />
            <SubmitButton>Rename</SubmitButton>
          </PostForm>
        </Card>
      </div>
      <LatestRows title="Changes" rows={await groupHistory(portalOf(c), id, CHANGES_SHOWN)} search={{ group: id }} />
      {memberCount > 0
        ? <p class="muted">Only a group without users can be removed.</p>
        : <Action to="/admin/groups/remove" id={id} version={version} kind="danger">Remove {id}…</Action>}
    </>,
  );
}
