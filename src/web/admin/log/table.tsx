import type { Child } from "hono/jsx";
import { describeCode } from "../../../core/codes.ts";
import type { LogRow } from "../../../core/log/history.ts";
import { isResponseId } from "../../../core/names.ts";
import { Badge, Link, LongText, type Query, Table } from "../../ui/components.tsx";
import type { JSX } from "../../ui/page.tsx";
import { AddressLink, AuditTrailLink, Card, UserLink } from "../shared/frame.tsx";

export function LogTable({ rows, label = "Log rows" }: { rows: readonly LogRow[]; label?: string }): JSX.Element {
  return (
    <Table
      label={label}
      rows={rows}
      empty="No rows match."
      columns={{
        Time: (row) => <AuditTrailLink id={row.responseId} atMs={row.atMs} />,
        Outcome: ({ code }) => <Badge tone={code ? "bad" : "good"}>{code || "OK"}</Badge>,
        Event: (row) => row.event,
        Caller: ({ caller }) => caller && <UserLink id={caller} />,
        User: ({ userId }) => userId && <UserLink id={userId} />,
        Address: ({ address }) => address && <AddressLink address={address} />,
        Detail: ({ detail, code }) =>
          (detail || code > 0) && <LongText>{withLinks(detail || describeCode(code))}</LongText>,
      }}
    />
  );
}

/** Turns each response_id in a row's detail into a link to that request. */
export function withLinks(detail: string): Child[] {
  return detail.split(/\b([\da-f-]{36})\b/).map((part) =>
    isResponseId(part) ? <AuditTrailLink key={part} id={part.trim()} /> : part
  );
}

/** A card with the latest rows of a search and links to all of them. It is left out if there are no rows. */
export function LatestRows(
  { title, rows, search }: { title: string; rows: LogRow[]; search: Query },
): JSX.Element | null {
  if (rows.length === 0) return null;
  return (
    <Card title={title}>
      <LogTable rows={rows} label={title} />
      <div class="row">
        <Link to="/admin/log" query={search}>All in the log</Link>
        <Link to="/admin/log.csv" query={search}>As CSV</Link>
      </div>
    </Card>
  );
}
