// The page on which a user changes their own password.
import { PASSWORD_LENGTH, PasswordError } from "../../core/accounts/password_rules.ts";
import { changePassword } from "../../core/sessions/own_password.ts";
import type { Texts } from "../../text/languages/mod.ts";
import { addressOf, seeOther, toSignIn, visitorOf, type WebApp, type WebContext } from "../context.ts";
import { type Problem, problemWithForm } from "../sign_in/refusals.tsx";
import { Link, Notice, PostForm, SubmitButton } from "../ui/components.tsx";
import { CurrentPasswordField, NewPasswordFields } from "../ui/customer.tsx";
import { readForm, repeatedPassword } from "../ui/form.ts";
import { textsOf } from "../ui/language.ts";
import { cardPage } from "../ui/page.tsx";
import { sameSiteOnly } from "../ui/security.ts";

export function passwordRoutes(app: WebApp): void {
  app.get("/password", async (c) => await visitorOf(c) ? passwordPage(c) : toSignIn(c));

  app.post("/password", sameSiteOnly, async (c) => {
    const visitor = await visitorOf(c);
    if (!visitor) return toSignIn(c);
    const [form, t] = [await readForm(c), await textsOf(c)];
    try {
      const passwords = { old: form.text("old_password"), new: await repeatedPassword(form, visitor.account.userId) };
      const refusal = await changePassword(c.get("service").portal, visitor, addressOf(c), passwords);
      return refusal ? await passwordPage(c, problemWithForm(t, refusal.code)) : seeOther(c, "/", { done: "password" });
    } catch (error) {
      if (!(error instanceof PasswordError)) throw error;
      return await passwordPage(c, { text: explainRule(t, error), status: 400 });
    }
  });
}

function explainRule(t: Texts, { rule }: PasswordError): string {
  return {
    length: t.passwordLength(PASSWORD_LENGTH.min, t.count(PASSWORD_LENGTH.max, t.characters)),
    characters: t.passwordCharacters,
    common: t.passwordCommon,
    holdsId: t.passwordHoldsId,
    differs: t.passwordsDiffer,
  }[rule];
}

async function passwordPage(c: WebContext, problem?: Problem): Promise<Response> {
  const t = await textsOf(c);
  return await cardPage(
    c,
    { title: t.changePassword, status: problem?.status },
    <PostForm to="/password">
      <Notice tone="bad">{problem?.text}</Notice>
      <CurrentPasswordField label={t.currentPassword} name="old_password" />
      <NewPasswordFields />
      <SubmitButton kind="primary">{t.savePassword}</SubmitButton>
      <Link to="/">{t.cancel}</Link>
    </PostForm>,
  );
}
