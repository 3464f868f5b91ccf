// The console's search box, which finds a person, a group, a short reference or a response_id.
import { listGroups } from "../../core/accounts/groups.ts";
import { isInLog, searchPeople } from "../../core/accounts/people.ts";
import { requestsNamed } from "../../core/log/history.ts";
import { canonicalCaller } from "../../core/names.ts";
import { quoted } from "../../text/plain.ts";
import { seeOther, type WebApp } from "../context.ts";
import { Field, Link } from "../ui/components.tsx";
import type { JSX } from "../ui/page.tsx";
import { Card, consolePage, More, portalOf, SearchForm } from "./shared/frame.tsx";
import { GroupTable } from "./groups/list.tsx";
import { searchFrom } from "./shared/list.tsx";
import { Candidates } from "./users/people.tsx";

const GROUPS_SHOWN = 5;

const SEARCH = { q: { label: "A link didn't work? Find a person, a group or a reference" } };

export function SearchCard({ value }: { value?: string }): JSX.Element {
  return (
    <Card>
      <SearchForm to="/admin/search">
        <Field {...SEARCH.q} name="q" value={value} type="search" placeholder="Name, email, ID or reference" required />
      </SearchForm>
    </Card>
  );
}

export function searchRoutes(app: WebApp): void {
  app.get("/admin/search", async (c) => {
    const { q } = searchFrom(SEARCH, c.req.query());
    if (q === "") return seeOther(c, "/admin");
    const portal = portalOf(c);
    const requests = await requestsNamed(portal, q);
    if (requests.length === 1) return seeOther(c, `/admin/log/${requests[0]}`);

    const people = await searchPeople(portal, q);
    const groups = await listGroups(portal, q);
    const asId = canonicalCaller(q);
    const isOnlyInLog = people.users[0]?.userId !== asId && await isInLog(portal, q);
    const hasOthers = requests.length > 0 || groups.length > 0 || isOnlyInLog;
    if (people.count === 1 && !hasOthers) return seeOther(c, "/admin/users/edit", { id: people.users[0]?.userId });

    return consolePage(
      c,
      { title: "Search" },
      <>
        <SearchCard value={q} />
        {requests.length > 0 && (
          <Card title="Requests with this reference">
            {requests.map((id) => <Link key={id} to={`/admin/log/${id}`}>{id}</Link>)}
          </Card>
        )}
        {groups.length > 0 && (
          <Card title="Groups">
            <GroupTable groups={groups.slice(0, GROUPS_SHOWN)} />
            <More of={groups} shown={GROUPS_SHOWN} />
          </Card>
        )}
        <Card title="People">
          <Candidates text={q} people={people} />
          {people.count === 0 && !hasOthers && (
            <p class="muted">
              Nor is it a request in the log. Try fewer words, or check the reference: it looks like K7Q-M2X-PA4.
            </p>
          )}
          {isOnlyInLog && (
            <p>
              No user has the ID {quoted(asId)}, but <Link to="/admin/log" query={{ q }}>the log has rows for it</Link>.
            </p>
          )}
        </Card>
      </>,
    );
  });
}
