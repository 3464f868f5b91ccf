import { SETUP_MINUTES } from "../../core/accounts/setup.ts";
import { MAX_USER_ID_LENGTH, validUserId } from "../../core/names.ts";
import { signInWithPassword } from "../../core/sessions/password_sign_in.ts";
import { Field, Notice, PostForm, SubmitButton } from "../ui/components.tsx";
import { addressOf, seeOther, type WebApp, type WebContext } from "../context.ts";
import { NewPasswordFields } from "../ui/customer.tsx";
import { Form, orRetry, readForm, repeatedPassword } from "../ui/form.ts";
import { cardPage } from "../ui/page.tsx";
import { sameSiteOnly } from "../ui/security.ts";
import { originOf, setCookies } from "./cookies.ts";

/** The page behind the link that `serve` prints while there is no administrator. */
export function setupRoutes(app: WebApp): void {
  app.get("/setup", async (c) => {
    const token = c.req.query("token") ?? "";
    return await c.get("service").setup.accepts(token) ? formPage(c, token, new Form()) : closedPage(c);
  });

  app.post("/setup", sameSiteOnly, async (c) => {
    const { setup, portal } = c.get("service");
    const form = await readForm(c);
    const [token, address] = [form.text("token"), addressOf(c)];
    if (!await setup.accepts(token)) return closedPage(c);

    return orRetry(async () => {
      const id = validUserId(form.text("user"));
      const admin = { id, name: form.text("name"), password: await repeatedPassword(form, id) };
      await setup.complete(token, address, admin);
      const signIn = await signInWithPassword(portal, { user: admin.id, secret: admin.password, ...originOf(c) });
      if (signIn.outcome === "signed in") await setCookies(c, signIn);
      return seeOther(c, form.has("second_factor") ? "/second-factor" : "/admin");
    }, (problem) => formPage(c, token, form, problem));
  });
}

function formPage(c: WebContext, token: string, form: Form, problem?: string): Promise<Response> {
  return cardPage(
    c,
    { title: "Create the first administrator", status: problem ? 400 : 200 },
    <PostForm to="/setup" hidden={{ token }}>
      <Notice tone="bad">{problem}</Notice>
      <Field
        label="User ID"
        name="user"
        value={form.text("user")}
        hint={`1 to ${MAX_USER_ID_LENGTH} characters, such as ADMIN.`}
        autocomplete="username"
        required
      />
      <Field label="Name" name="name" value={form.text("name")} />
      <NewPasswordFields />
      <SubmitButton kind="primary">Create and sign in</SubmitButton>
      <button type="submit" name="second_factor" value="yes">Create, then add a second factor</button>
      <small>A second factor is a code from your phone. With it, a stolen password does not open the console.</small>
    </PostForm>,
  );
}

function closedPage(c: WebContext): Promise<Response> {
  return cardPage(
    c,
    { title: "This set-up link is not valid", status: 403 },
    <p>
      Check that the link is whole. It works once, for {SETUP_MINUTES}{" "}
      minutes, and only while there is no administrator. If there is none yet, restart the server for a new link.
    </p>,
  );
}
