// How the console shows people, and finds the one who is meant.
import type { Child } from "hono/jsx";
import { type People, whoIsMeant } from "../../../core/accounts/people.ts";
import type { ListedUser } from "../../../core/accounts/users.ts";
import { grouped, quoted } from "../../../text/plain.ts";
import type { WebContext } from "../../context.ts";
import { Badge, Link, Notice, type Query, Table, Time } from "../../ui/components.tsx";
import type { JSX } from "../../ui/page.tsx";
import { GroupLink, portalOf, UserLink } from "../shared/frame.tsx";
import { describeType } from "./inputs.tsx";

export const nobodyMatches = (text: string): string => `Nobody matches ${quoted(text)} by ID, name, email or group.`;

interface UserTableProps {
  users: readonly ListedUser[];
  empty?: string;
  /** Renders a user's id as a link. By default it links to the user's page. */
  link?(userId: string): Child;
}

export function UserTable({ users, empty, link = (id) => <UserLink id={id} /> }: UserTableProps): JSX.Element {
  return (
    <Table
      label="Users"
      rows={users}
      empty={empty}
      columns={{
        "User ID": ({ userId }) => link(userId),
        "Name": ({ name }) => name,
        "Email": ({ email }) => email,
        "Type": ({ type }) => describeType(type),
        "Group": ({ group }) => group && <GroupLink name={group} />,
        "Status": ({ active }) => <Badge tone={active ? "good" : undefined}>{active ? "active" : "inactive"}</Badge>,
        "Last sign-in": ({ signedInAtMs }) => signedInAtMs === null ? "never" : <Time ms={signedInAtMs} />,
      }}
    />
  );
}

/** Shows the first few people who match a search, and a link to all of them. */
export function Candidates(
  { text, people, link }: { text: string; people: People } & Pick<UserTableProps, "link">,
): JSX.Element {
  return (
    <>
      <UserTable users={people.users} link={link} empty={nobodyMatches(text)} />
      {people.count > people.users.length && (
        <Link to="/admin/users" query={{ q: text }}>All {grouped(people.count)} users who match</Link>
      )}
    </>
  );
}

/** The result of looking up the person that a list is filtered by. */
export interface PickedPerson {
  userId?: string;
  /** Says who was found, if the text was not their id. */
  note?: Child;
  /** Is set if the text does not match exactly one person. The list shows it in place of its rows. */
  choice?: Child;
}

/** Looks up the person in the filter called `name`, which may hold an id, a name or an email address. */
export async function pickPerson(
  c: WebContext,
  search: Query,
  name: string,
  where?: "in the log",
): Promise<PickedPerson> {
  const text = search[name];
  if (!text) return {};
  const meant = await whoIsMeant(portalOf(c), text, where);
  if (typeof meant === "string") {
    const note = (
      <Notice>
        Showing <UserLink id={meant} />, who matches {quoted(text)}.
      </Notice>
    );
    return { userId: meant, note: meant.toUpperCase() !== text.toUpperCase() && note };
  }
  const link = (id: string) => <Link to={c.req.path} query={{ ...search, [name]: id }}>{id}</Link>;
  const choice = (
    <>
      <Notice>{meant.count > 0 && `Several people match ${quoted(text)}. Choose one.`}</Notice>
      <Candidates text={text} people={meant} link={link} />
    </>
  );
  return { choice };
}
