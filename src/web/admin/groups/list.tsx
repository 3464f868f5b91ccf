import { type GroupWithMembers, listGroups } from "../../../core/accounts/groups.ts";
import { counted } from "../../../text/plain.ts";
import type { WebApp } from "../../context.ts";
import { Link, LongText, RestrictionList, Table } from "../../ui/components.tsx";
import type { JSX } from "../../ui/page.tsx";
import { consolePage, GroupLink, portalOf } from "../shared/frame.tsx";
import { List, numberedPage, searchFrom } from "../shared/list.tsx";
import { ActionForAll } from "../users/list.tsx";

const FILTERS = { q: { label: "Name or restriction" } };

export function groupListRoutes(app: WebApp): void {
  app.get("/admin/groups", async (c) => {
    const search = searchFrom(FILTERS, c.req.query());
    const groups = await listGroups(portalOf(c), search.q);
    const page = await numberedPage(c, groups.length, ({ offset, limit }) => groups.slice(offset, offset + limit));
    const empty = search.q ? "No groups match." : "There are no groups yet. A group limits what its users may see.";
    const actions = (
      <>
        <Link class="button" to="/admin/groups/import">Import</Link>
        <Link class="button" to="/admin/groups.csv">Export CSV</Link>
        <Link class="button primary" to="/admin/groups/new">New group</Link>
      </>
    );
    return consolePage(
      c,
      { title: "Groups", actions },
      <List to="/admin/groups" noun="group" filters={FILTERS} search={search} page={page}>
        <GroupTable groups={page.rows} empty={empty} />
      </List>,
    );
  });
}

export function GroupTable({ groups, empty }: { groups: GroupWithMembers[]; empty?: string }): JSX.Element {
  return (
    <Table
      label="Groups"
      rows={groups}
      empty={empty}
      columns={{
        "Group": ({ name, title }) => (
          <>
            <GroupLink name={name} /> {title}
          </>
        ),
        "Members": ({ name, memberCount }) => (
          <Link to="/admin/users" query={{ group: name }}>{counted(memberCount, "user")}</Link>
        ),
        "Restrictions": ({ restrictions }) => (
          <LongText>
            <RestrictionList restrictions={restrictions} />
          </LongText>
        ),
        "[Action]": ({ name, memberCount }) =>
          memberCount > 0 && <ActionForAll verb="deactivate" search={{ group: name }} />,
      }}
    />
  );
}
