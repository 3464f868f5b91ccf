// The keys that a calling account has issued, and the sessions that they opened. These stay valid when the account is
// deactivated or removed, so this page lets an administrator end them.
import { revokeKeys } from "../../../core/keys/revoke.ts";
import { describeIssuedBy } from "../../../core/keys/targets.ts";
import { revokeSessions } from "../../../core/sessions/end.ts";
import type { WebApp } from "../../context.ts";
import { Link } from "../../ui/components.tsx";
import { readForm } from "../../ui/form.ts";
import type { JSX } from "../../ui/page.tsx";
import { Action, Card, consolePage, done, managerOf, portalOf } from "../shared/frame.tsx";

export function issuedRoutes(app: WebApp): void {
  app.get("/admin/users/issued", async (c) => {
    const id = c.req.query("id") ?? "";
    const remains = await describeIssuedBy(portalOf(c), id);
    return consolePage(
      c,
      { title: "What a calling account issued" },
      <div class="single stack">
        {remains ? <IssuedCard id={id} remains={remains} /> : <p>Nothing that it issued gives access any more.</p>}
        <Link to="/admin/users">Go to the users</Link>
      </div>,
    );
  });

  app.post("/admin/users/issued", async (c) => {
    const caller = (await readForm(c)).text("id");
    // The keys are revoked first. Otherwise one of them could open a new session between the two steps.
    await revokeKeys(portalOf(c), managerOf(c), { caller });
    await revokeSessions(portalOf(c), managerOf(c), { caller });
    return done(c, "revoked", "/admin/users/issued", { id: caller });
  });
}

export function IssuedCard({ id, remains }: { id: string; remains: string }): JSX.Element {
  return (
    <Card title={`Issued by ${id}`}>
      <p>
        {remains} still give access. Deactivating or removing {id}, or changing its password, does not end them.
      </p>
      <Action to="/admin/users/issued" id={id} kind="danger">End all that it issued</Action>
    </Card>
  );
}
