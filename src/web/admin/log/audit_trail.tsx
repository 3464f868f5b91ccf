import { findUser } from "../../../core/accounts/lookup.ts";
import { describeCode } from "../../../core/codes.ts";
import { auditTrailOf, type KeyState } from "../../../core/log/history.ts";
import { quoted } from "../../../text/plain.ts";
import { DATESTAMPS } from "../../../text/time.ts";
import { Badge, Facts, Link, ShortReference, Table, Time } from "../../ui/components.tsx";
import type { WebApp } from "../../context.ts";
import type { JSX } from "../../ui/page.tsx";
import { Action, AddressLink, AuditTrailLink, Card, consolePage, portalOf, UserLink } from "../shared/frame.tsx";
import { NewLinkButton } from "../access/new_link.tsx";
import { requestTitle } from "./titles.ts";
import { LogTable, withLinks } from "./table.tsx";
import { Result } from "./result.tsx";

/** The page of one request: who made it, the real cause if it was refused, and what happened to each of its keys. */
export function auditTrailRoutes(app: WebApp): void {
  app.get("/admin/log/:id", async (c) => {
    const trail = await auditTrailOf(portalOf(c), c.req.param("id"));
    if (!trail) {
      return consolePage(
        c,
        { title: "No such request", status: 404 },
        <Card>
          <p>
            The log has no row{" "}
            {quoted(c.req.param("id"))}. It may be older than the log, or have got code 901 while nothing could be
            stored. <Link to="/admin/log">Search by user and time</Link> instead.
          </p>
        </Card>,
      );
    }

    const { row, issuer, keys, laterEvents } = trail;
    const user = await findUser(portalOf(c).store.read, row.userId ?? "");
    const isAboutLink = keys.length > 0 || row.event === "getKey" || row.event === "sign_in";
    return consolePage(
      c,
      {
        title: requestTitle(row),
        actions: user && isAboutLink && <NewLinkButton user={user} />,
      },
      <>
        {(isAboutLink || row.code > 0) && <Result trail={trail} />}
        <Card title="The request">
          <Facts
            facts={{
              "Outcome": (
                <>
                  <Badge tone={row.code ? "bad" : "good"}>{row.code}</Badge> {describeCode(row.code)}
                </>
              ),
              "Event": <code>{row.event}</code>,
              "Detail": row.detail && withLinks(row.detail),
              "Time": <Time ms={row.atMs} zone />,
              "Caller": row.caller && <UserLink id={row.caller} />,
              "User": row.userId && (
                <>
                  <UserLink id={row.userId} /> {[user?.name, user?.email].filter(Boolean).join(", ")}
                </>
              ),
              "Address": row.address && <AddressLink address={row.address} />,
              "Key": issuer && (
                <>
                  {row.keyNo && `number ${row.keyNo}, `}issued to <UserLink id={issuer.caller ?? ""} /> at{" "}
                  <AuditTrailLink id={issuer.responseId} atMs={issuer.atMs} />
                </>
              ),
              "Reference": <ShortReference responseId={row.responseId} />,
              "response_id": <code>{row.responseId}</code>,
              "Datestamp": <code>{DATESTAMPS[c.get("service").settings.datestamp](row.atMs)}</code>,
            }}
          />
        </Card>
        {keys.length > 0 && <Keys userId={row.userId ?? undefined} keys={keys} issuedBy={(issuer ?? row).responseId} />}
        {laterEvents.length > 0 && (
          <Card title="What followed the issue of the keys">
            <LogTable rows={laterEvents} />
          </Card>
        )}
      </>,
    );
  });
}

function Keys({ keys, issuedBy, userId }: { keys: KeyState[]; issuedBy: string; userId?: string }): JSX.Element {
  const tones = { used: "good", revoked: "bad", expired: "bad", unused: undefined } as const;
  return (
    <Card title="Keys">
      <Table
        label="Keys"
        rows={keys}
        columns={{
          Key: ({ keyNo }) => keyNo,
          State: ({ state }) => <Badge tone={tones[state]}>{state}</Badge>,
          When: (key) =>
            "row" in key ? <AuditTrailLink id={key.row.responseId} atMs={key.row.atMs} /> : (
              <>
                {key.state === "unused" && "until "}
                <Time ms={key.expiresAtMs} />
              </>
            ),
          From: (key) => "row" in key && [key.row.caller, key.row.address].filter(Boolean).join(" at "),
        }}
      />
      {keys.some(({ state }) => state === "unused") && (
        <Action to="/admin/keys/revoke" id={issuedBy} userId={userId} kind="danger">Revoke the unused keys</Action>
      )}
    </Card>
  );
}
