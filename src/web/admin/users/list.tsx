// The list of users, its export as CSV, and the actions on all users who match its filters.
import { type BulkAction, changeUsers } from "../../../core/accounts/bulk.ts";
import { exportUsers } from "../../../core/accounts/csv/export.ts";
import { ADMINISTRATOR, WEB_SERVICE } from "../../../core/accounts/fields.ts";
import { listGroups } from "../../../core/accounts/groups.ts";
import { countUsers, type ListedUser, listUsers, type UserFilter } from "../../../core/accounts/users.ts";
import { InputError } from "../../../core/errors.ts";
import { BOM } from "../../../text/csv.ts";
import { counted } from "../../../text/plain.ts";
import { DAY_MS } from "../../../text/time.ts";
import type { WebApp, WebContext } from "../../context.ts";
import { Link, PostForm, type Query, Select, SubmitButton } from "../../ui/components.tsx";
import { type Form, orRetry, readForm } from "../../ui/form.ts";
import { type JSX, mayShow } from "../../ui/page.tsx";
import { confirming } from "../shared/confirm.tsx";
import { consolePage, csvDownload, done, managerOf, portalOf } from "../shared/frame.tsx";
import {
  checkChoices,
  type Filters,
  isFiltered,
  List,
  NO_PAGE,
  numberedPage,
  type Page,
  type Search,
  searchFrom,
} from "../shared/list.tsx";
import { nobodyMatches, UserTable } from "./people.tsx";
import { describeType } from "./inputs.tsx";

/** The group filter's value for users without a group. It cannot clash, since group names are in upper case. */
const NO_GROUP = "none";

const SIGN_INS: Record<string, { text: string; filter(nowMs: number): UserFilter }> = {
  recently: { text: "Within 30 days", filter: (nowMs) => ({ signedInSinceMs: nowMs - 30 * DAY_MS }) },
  long_ago: { text: "Not within 90 days", filter: (nowMs) => ({ notSignedInSinceMs: nowMs - 90 * DAY_MS }) },
  never: { text: "Never", filter: () => ({ notSignedInSinceMs: 0 }) },
};

const VERBS = { deactivate: "Deactivate", activate: "Activate", move: "Move", remove: "Remove" };

type Name = "q" | "group" | "type" | "status" | "signed_in";

/** The list's filters, and their values in one request. */
interface Selection {
  filters: Filters<Name>;
  search: Search<Name>;
}

export function userListRoutes(app: WebApp): void {
  app.get("/admin/users", async (c) => {
    const selection = await selectionFrom(c, c.req.query());
    return orRetry(
      async () => listPage(c, selection, await pageOf(c, selection)),
      (problem) => listPage(c, selection, NO_PAGE, problem),
    );
  });

  app.get("/admin/users.csv", async (c) => {
    const filter = filterOf(c, await selectionFrom(c, c.req.query()));
    return csvDownload(c, "users.csv", exportUsers(portalOf(c), BOM, filter));
  });

  app.post("/admin/users/all", async (c) => {
    const form = await readForm(c);
    const selection = await selectionFrom(c, Object.fromEntries(form.texts()));
    return orRetry(
      () => changeAll(c, selection, form),
      async (problem) => listPage(c, selection, await pageOf(c, selection), problem),
    );
  });
}

async function selectionFrom(c: WebContext, values: Query): Promise<Selection> {
  const groups = (await listGroups(portalOf(c))).map(({ name }): [string, string] => [name, name]);
  const filters = {
    q: { label: "ID, name, email or group" },
    group: { label: "Group", options: new Map([[NO_GROUP, "No group"], ...groups]) },
    type: {
      label: "Type",
      options: new Map(["U", WEB_SERVICE, ADMINISTRATOR].map((type) => [type, describeType(type)])),
    },
    status: { label: "Status", options: new Map([["active", "Active"], ["inactive", "Inactive"]]) },
    signed_in: {
      label: "Last sign-in",
      options: new Map(Object.entries(SIGN_INS).map(([key, { text }]) => [key, text])),
    },
  };
  return { filters, search: searchFrom(filters, values) };
}

function filterOf(c: WebContext, { filters, search }: Selection): UserFilter {
  checkChoices(filters, search);
  const { q, group, type, status } = search;
  return {
    text: q,
    group: group === NO_GROUP ? "" : group || undefined,
    type: type || undefined,
    active: status ? status === "active" : undefined,
    ...SIGN_INS[search.signed_in]?.filter(portalOf(c).now()),
  };
}

async function pageOf(c: WebContext, selection: Selection): Promise<Page<ListedUser>> {
  const filter = filterOf(c, selection);
  const count = await countUsers(portalOf(c), filter);
  return await numberedPage(c, count, (slice) => listUsers(portalOf(c), { ...filter, ...slice }));
}

function changeAll(c: WebContext, selection: Selection, form: Form): Promise<Response> {
  const { search } = selection;
  if (!isFiltered(search)) throw new InputError("choose the users with a filter first");
  const action = actionOf(form);
  const verb = VERBS[action.verb];
  const question = { title: `${verb} these users?`, button: verb, back: { to: "/admin/users", query: search } };
  return confirming(c, form, question, async (confirm) => {
    await changeUsers(portalOf(c), { ...managerOf(c), confirm }, filterOf(c, selection), action);
    const hasMoved = action.verb === "move" && search.group;
    return done(c, "changedAll", "/admin/users", hasMoved ? { ...search, group: form.text("to") } : search);
  });
}

function actionOf(form: Form): BulkAction {
  const [verb, to] = [form.text("verb"), form.text("to").trim()];
  if (verb === "deactivate" || verb === "activate" || verb === "remove") return { verb };
  if (verb === "move" && to !== "") return { verb, group: to === NO_GROUP ? "" : to };
  throw new InputError("choose what to do with these users, and for a move the group");
}

function listPage(c: WebContext, selection: Selection, page: Page<ListedUser>, problem?: string): Promise<Response> {
  const { search } = selection;
  const actions = (
    <>
      <Link class="button" to="/admin/users/import">Import</Link>
      <Link class="button" to="/admin/users.csv" query={search}>Export CSV</Link>
      <Link class="button primary" to="/admin/users/new">New user</Link>
    </>
  );
  const forAll = isFiltered(search) && page.count > 1 && <ActionsForAll {...selection} count={page.count} />;
  const isBareSearch = !isFiltered({ ...search, q: "" });
  return consolePage(
    c,
    { title: "Users", actions, problem },
    <List to="/admin/users" noun="user" {...selection} page={page} actions={forAll}>
      <UserTable users={page.rows} empty={isBareSearch ? nobodyMatches(search.q) : "Nobody matches these filters."} />
    </List>,
  );
}

/** A button that applies an action to all users who match `search`, after a confirmation. */
export function ActionForAll(
  { verb, search }: { verb: Exclude<keyof typeof VERBS, "move">; search: Query },
): JSX.Element {
  return (
    <PostForm to="/admin/users/all" hidden={{ ...search, verb }}>
      <SubmitButton>{VERBS[verb]} all…</SubmitButton>
    </PostForm>
  );
}

function ActionsForAll({ filters, search, count }: Selection & { count: number }): JSX.Element | null {
  if (!mayShow("POST", "/admin/users/all")) return null;
  const groups = [...filters.group.options ?? []];
  return (
    <details>
      <summary>Change all {counted(count, "user")}</summary>
      <div class="row ends">
        <ActionForAll verb="deactivate" search={search} />
        <ActionForAll verb="activate" search={search} />
        <ActionForAll verb="remove" search={search} />
        <PostForm to="/admin/users/all" class="row" hidden={{ ...search, verb: "move" }}>
          <Select label="Move to" name="to" value="" options={[["", "Choose a group"], ...groups]} required />
          <SubmitButton>Move all…</SubmitButton>
        </PostForm>
      </div>
    </details>
  );
}
