// What the console shows of second factors: who lacks one, and the reset for someone who has lost theirs.
import type { Account } from "../../../core/accounts/users.ts";
import { USERS, versionOf } from "../../../core/accounts/versions.ts";
import { consoleAccountsWithoutSecondFactor, resetSecondFactor } from "../../../core/second_factor/manage.ts";
import type { WebContext } from "../../context.ts";
import { Link, Notice } from "../../ui/components.tsx";
import type { Form } from "../../ui/form.ts";
import type { JSX } from "../../ui/page.tsx";
import { confirming } from "../shared/confirm.tsx";
import { Action, Card, done, editorOf, portalOf, UserLink } from "../shared/frame.tsx";

export async function secondFactorNotice(c: WebContext): Promise<JSX.Element | null> {
  const userIds = await consoleAccountsWithoutSecondFactor(portalOf(c));
  if (userIds.length === 0) return null;
  return (
    <Notice>
      A password alone opens the console for {userIds.map((id, at) => (
        <>
          {at > 0 && ", "}
          <UserLink id={id} />
        </>
      ))}, who {userIds.length === 1 ? "has" : "have"} no second factor.{" "}
      {userIds.includes(c.get("visitor").account.userId) && <Link to="/second-factor">Set up yours</Link>}
    </Notice>
  );
}

export function SecondFactorCard({ user }: { user: Account }): JSX.Element {
  return (
    <Card title="Second factor">
      <p>It is on: after their password, they must type a code from their phone.</p>
      <Action to="/admin/users/second-factor" id={user.userId} version={versionOf(USERS, user)}>
        Reset the second factor…
      </Action>
    </Card>
  );
}

export function askAndResetSecondFactor(c: WebContext, id: string, form: Form): Promise<Response> {
  const back = { to: "/admin/users/edit", query: { id } };
  return confirming(
    c,
    form,
    { title: `Reset the second factor of ${id}?`, button: "Reset it", back },
    async (confirm) => {
      confirm({
        warnings: ["their sessions end, and their password alone signs them in. Make sure that it is they who ask"],
      });
      await resetSecondFactor(portalOf(c), editorOf(c, USERS, form), id);
      return done(c, "saved", back.to, back.query);
    },
  );
}
