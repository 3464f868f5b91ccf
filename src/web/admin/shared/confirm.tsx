// The "are you sure?" page that comes before every risky change in the console.
import { hash } from "node:crypto";
import type { Child } from "hono/jsx";
import type { Consequences } from "../../../core/accounts/consequences.ts";
import type { WebContext } from "../../context.ts";
import { Link, Notice, PostForm, type Query, SubmitButton } from "../../ui/components.tsx";
import { type Form, sentence } from "../../ui/form.ts";
import { Card, consolePage, More, UserLink } from "./frame.tsx";

const USERS_NAMED = 100;

export interface Question {
  title: string;
  button: string;
  /** Where Cancel leads. */
  back: { to: string; query?: Query };
  /** Further fields to fill in. */
  inputs?: Child;
}

/**
 * Returns normally if the administrator has agreed to exactly these consequences. Otherwise it throws, which stops the
 * change and makes `confirming` show the question.
 */
export type Confirm = (consequences: Consequences) => void;

class Unconfirmed extends Error {
  constructor(readonly consequences: Consequences) {
    super("the consequences are not confirmed");
  }
}

const digestOf = (consequences: Consequences) => hash("sha256", JSON.stringify(consequences), "hex").slice(0, 24);

/**
 * Runs `act`, which must call `confirm` before it makes a risky change. The first time, that shows the question. The
 * question's page posts the same form again, with a digest of the consequences that it listed. If they have changed in
 * the meantime, the digest no longer matches and the question is asked again.
 */
export async function confirming(
  c: WebContext,
  form: Form,
  question: Question,
  act: (confirm: Confirm) => Promise<Response>,
): Promise<Response> {
  try {
    return await act((consequences) => {
      if (form.text("confirmed") !== digestOf(consequences)) throw new Unconfirmed(consequences);
    });
  } catch (error) {
    if (!(error instanceof Unconfirmed)) throw error;
    return await questionPage(c, form, question, error.consequences);
  }
}

/**
 * Asks before a removal, but only if the form came from a console page. A script sends no version, and is not asked.
 */
export function confirmRemoval(form: Form, confirm: Confirm, warning: string): void {
  if (form.has("version")) confirm({ warnings: [warning] });
}

function questionPage(c: WebContext, form: Form, question: Question, consequences: Consequences): Promise<Response> {
  const { warnings, userIds = [] } = consequences;
  const { password: _neverInAPage, ...carried } = Object.fromEntries(form.texts());
  const problem = form.has("confirmed")
    ? "Something has changed meanwhile, so nothing was done. Check again."
    : undefined;
  return consolePage(
    c,
    { title: question.title, problem },
    <div class="single">
      <Card>
        {warnings.map((warning) => <Notice key={warning}>{sentence(warning)}</Notice>)}
        <PostForm to={c.req.path} hidden={{ ...carried, confirmed: digestOf(consequences) }}>
          {question.inputs}
          <div class="row">
            <SubmitButton kind="danger">{question.button}</SubmitButton>
            <Link class="button" {...question.back}>Cancel</Link>
          </div>
        </PostForm>
        {userIds.length > 0 && (
          <p class="row">
            {userIds.slice(0, USERS_NAMED).map((id) => <UserLink key={id} id={id} />)}
            <More of={userIds} shown={USERS_NAMED} />
          </p>
        )}
      </Card>
    </div>,
  );
}
