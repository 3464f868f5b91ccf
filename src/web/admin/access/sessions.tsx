// The console's list of live sessions.
import { countSessions } from "../../../core/log/overview.ts";
import { revokeSessions } from "../../../core/sessions/end.ts";
import { listSessions } from "../../../core/sessions/sessions.ts";
import type { WebApp } from "../../context.ts";
import { Time } from "../../ui/components.tsx";
import { readForm } from "../../ui/form.ts";
import { accessList, searchIn } from "./list.tsx";
import { AddressLink, AuditTrailLink, consolePage, done, managerOf, portalOf, UserLink } from "../shared/frame.tsx";

export function sessionRoutes(app: WebApp): void {
  app.get("/admin/sessions", async (c) => {
    const own = c.get("visitor").session.sessionId;
    const list = await accessList(c, {
      to: "/admin/sessions",
      label: "Sessions",
      noun: "session",
      empty: "There are no live sessions.",
      count: countSessions,
      read: listSessions,
      columns: {
        "Signed in": ({ sessionId, startedAtMs }) => <AuditTrailLink id={sessionId} atMs={startedAtMs} />,
        "With": ({ keyHash, caller }) => {
          if (!caller) return keyHash ? "a key" : "a password";
          return (
            <>
              a key from <UserLink id={caller} />
            </>
          );
        },
        "From": ({ address }) => <AddressLink address={address} />,
        "Ends": ({ endsAtMs }) => <Time ms={endsAtMs} />,
      },
      idOf: ({ sessionId }) => sessionId === own ? undefined : sessionId,
    });
    return consolePage(c, { title: "Sessions" }, list);
  });

  app.post("/admin/sessions/revoke", async (c) => {
    const form = await readForm(c);
    const count = await revokeSessions(portalOf(c), managerOf(c), form.text("id"));
    return done(c, count > 0 ? "revoked" : "noSession", "/admin/sessions", searchIn(form));
  });
}
