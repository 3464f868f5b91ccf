// Creating, editing and removing one application.
import { addApp, APPS, getApp, removeApp, setApp } from "../../../core/apps/apps.ts";
import { StaleError } from "../../../core/accounts/versions.ts";
import type { WebApp, WebContext } from "../../context.ts";
import { Field, PostForm, SubmitButton } from "../../ui/components.tsx";
import { Form, orRetry, readForm } from "../../ui/form.ts";
import { appFieldsOf, AppInputs } from "./inputs.tsx";
import { appPage } from "./page.tsx";
import { confirming, confirmRemoval } from "../shared/confirm.tsx";
import { Card, consolePage, done, editorOf, managerOf, portalOf } from "../shared/frame.tsx";

export function appRoutes(app: WebApp): void {
  app.get("/admin/apps/new", (c) => newPage(c, new Form()));
  app.get("/admin/apps/edit", (c) => appPage(c, c.req.query("id") ?? ""));

  app.post("/admin/apps/new", async (c) => {
    const form = await readForm(c);
    return orRetry(async () => {
      const input = { ...appFieldsOf(form), generateSecret: form.lines("redirect_uris").length > 0 };
      const { app, secret } = await addApp(portalOf(c), managerOf(c), form.text("id"), input);
      return secret ? appPage(c, app.name, { secret }) : done(c, "created", "/admin/apps/edit", { id: app.name });
    }, (problem) => newPage(c, form, problem));
  });

  const onApp = (action: string, act: (c: WebContext, id: string, form: Form) => Promise<Response>) =>
    app.post(`/admin/apps/${action}`, async (c) => {
      const form = await readForm(c);
      const id = form.text("id");
      const typed = action === "edit" ? form : undefined;
      return orRetry(
        () => act(c, id, form),
        (problem, error) => appPage(c, id, { problem, typed, isStale: error instanceof StaleError }),
      );
    });

  onApp("edit", save);
  onApp("secret", makeSecret);
  onApp("remove", remove);
}

const backTo = (id: string) => ({ to: "/admin/apps/edit", query: { id } });

function save(c: WebContext, id: string, form: Form): Promise<Response> {
  return confirming(
    c,
    form,
    { title: `Widen the access to ${id}?`, button: "Save", back: backTo(id) },
    async (confirm) => {
      await setApp(portalOf(c), { ...editorOf(c, APPS, form), confirm }, id, appFieldsOf(form));
      return done(c, "saved", "/admin/apps/edit", { id });
    },
  );
}

function makeSecret(c: WebContext, id: string, form: Form): Promise<Response> {
  const question = { title: `Replace the secret of ${id}?`, button: "Replace the secret", back: backTo(id) };
  return confirming(c, form, question, async (confirm) => {
    const { secretHash } = await getApp(portalOf(c), id);
    if (secretHash) confirm({ warnings: ["nobody can sign in to it until it has the new secret"] });
    const { secret } = await setApp(portalOf(c), editorOf(c, APPS, form), id, { generateSecret: true });
    return appPage(c, id, { secret });
  });
}

function remove(c: WebContext, id: string, form: Form): Promise<Response> {
  return confirming(
    c,
    form,
    { title: `Remove ${id}?`, button: "Remove for good", back: backTo(id) },
    async (confirm) => {
      confirmRemoval(form, confirm, "nobody can sign in to it any more, and it is told to sign its users out");
      await removeApp(portalOf(c), editorOf(c, APPS, form), id);
      return done(c, "removed", "/admin/apps");
    },
  );
}

function newPage(c: WebContext, form: Form, problem?: string): Promise<Response> {
  return consolePage(
    c,
    { title: "New application", problem },
    <div class="single">
      <Card>
        <PostForm to="/admin/apps/new">
          <Field
            label="Name"
            name="id"
            value={form.text("id")}
            hint="Letters, digits, - and _. It is also the client ID, and cannot be changed later."
            required
          />
          <AppInputs form={form} />
          <SubmitButton kind="primary">Create application</SubmitButton>
        </PostForm>
      </Card>
    </div>,
  );
}
