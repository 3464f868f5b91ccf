// The list that the Keys page and the Sessions page both use, with a Revoke button in each row.
import type { Child } from "hono/jsx";
import { COUNT_LIMIT } from "../../../core/log/overview.ts";
import { canonicalCaller } from "../../../core/names.ts";
import type { Portal } from "../../../core/portal.ts";
import type { WebContext } from "../../context.ts";
import { type Query, Table } from "../../ui/components.tsx";
import type { Form } from "../../ui/form.ts";
import type { JSX } from "../../ui/page.tsx";
import { Action, portalOf, UserLink } from "../shared/frame.tsx";
import { List, NO_PAGE, numberedPage, searchFrom } from "../shared/list.tsx";
import { pickPerson } from "../users/people.tsx";

const FILTERS = { user: { label: "ID, name or email" }, caller: { label: "Issued by the account" } };

type Filter = { userId?: string; caller?: string };

interface AccessList<Row> {
  to: string;
  label: string;
  noun: string;
  empty: string;
  count(portal: Portal, filter: Filter): Promise<number>;
  read(portal: Portal, filter: Filter, slice: { limit: number; offset: number }): Promise<Row[]>;
  /** The columns between the user's id and the Revoke button. */
  columns: Record<string, (row: Row) => Child>;
  /** The id that revokes a row, or undefined for the administrator's own session. */
  idOf(row: Row): string | undefined;
}

export async function accessList<Row extends { userId: string }>(
  c: WebContext,
  list: AccessList<Row>,
): Promise<JSX.Element> {
  const { to, label, noun, empty } = list;
  const portal = portalOf(c);
  const search = searchFrom(FILTERS, c.req.query());
  const { userId, note, choice } = await pickPerson(c, search, "user");
  const filter = { userId, caller: canonicalCaller(search.caller) || undefined };
  const page = choice
    ? NO_PAGE
    : await numberedPage(c, await list.count(portal, filter), (slice) => list.read(portal, filter, slice), COUNT_LIMIT);

  const revoke = (row: Row) => {
    const id = list.idOf(row);
    return id
      ? <Action to={`${to}/revoke`} id={id} userId={row.userId} hidden={search} kind="danger">Revoke</Action>
      : "This is you";
  };
  const columns = { "User": (row: Row) => <UserLink id={row.userId} />, ...list.columns, "[Action]": revoke };
  return (
    <List to={to} noun={noun} filters={FILTERS} search={search} page={page}>
      {note}
      {choice ?? <Table label={label} rows={page.rows} empty={empty} columns={columns} />}
    </List>
  );
}

/** The filters that were set when Revoke was pressed, so that the same list can be shown afterwards. */
export const searchIn = (form: Form): Query => searchFrom(FILTERS, Object.fromEntries(form.texts()));
