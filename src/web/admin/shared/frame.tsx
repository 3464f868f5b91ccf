// What the console's pages share: the layout, the acting administrator, and the common links and buttons.
import type { Child, PropsWithChildren } from "hono/jsx";
import { IDENTITY_WARNINGS } from "../../../core/accounts/identity_warnings.ts";
import { canonical, isUserId } from "../../../core/names.ts";
import type { Portal, Tables } from "../../../core/portal.ts";
import type { Manager } from "../../../core/accounts/users.ts";
import { withIdempotencyKey } from "../../../core/accounts/idempotency.ts";
import { atVersion, type Versioned } from "../../../core/accounts/versions.ts";
import { managerFor } from "../../../core/sessions/roles.ts";
import type { Visitor } from "../../../core/sessions/sessions.ts";
import { SignOutButton } from "../../account/home.tsx";
import type { Form } from "../../ui/form.ts";
import { grouped } from "../../../text/plain.ts";
import {
  Link,
  Notice,
  PostForm,
  type Query,
  Script,
  ShortReference,
  SubmitButton,
  Time,
} from "../../ui/components.tsx";
import { addressOf, seeOther, type WebContext } from "../../context.ts";
import { href, type JSX, mayShow, page, type PageOptions, useRequest } from "../../ui/page.tsx";
import { consoleRequestOf } from "../guard.tsx";
import { refuseRequest } from "../permissions.ts";

const SECTIONS = {
  "/admin": "Overview",
  "/admin/log": "Log",
  "/admin/users": "Users",
  "/admin/groups": "Groups",
  "/admin/apps": "Applications",
  "/admin/keys": "Keys",
  "/admin/sessions": "Sessions",
  "/admin/status": "Status",
};

// The messages that `?done=` in a URL selects. They are fixed, so that a crafted link cannot show text of its own.
const DONE = {
  created: "Created.",
  saved: "Saved.",
  removed: "Removed.",
  erased: "Erased. Earlier backups, and copies of the log, still hold what was erased.",
  password: "The password is set, and the user's other sessions have ended.",
  rotated: "The password is set. The old one works for calls until you end it, or its time is up.",
  oldEnded: "No older password works any more.",
  renamed: "Renamed.",
  changedAll: "Done. The log has a row for each user.",
  unlocked: "Unlocked: the wrong passwords and keys tried for this user no longer count.",
  released: "Released: the wrong passwords and keys from that address no longer count.",
  revoked: "Revoked.",
  keyRotated: "A new signing key is published. The log says from when it signs.",
};
const NOT_DONE = {
  noKeys: "Nothing was revoked: those keys were used or have expired. To end a session that one opened, see Sessions.",
  noSession: "That session had ended already.",
  stillBlocked: "The guesses at this user no longer count, but their address is still blocked. Release it below.",
};

export const portalOf = (c: WebContext): Portal => c.get("service").portal;

/** An id for each HTTP request. It tells a second change by the same request from a form that was sent again. */
const requestIds = new WeakMap<WebContext, string>();

/** The kinds of identity warning that a request's change has drawn. The next page shows them. */
const warningsDrawn = new WeakMap<WebContext, string[]>();

/** The administrator who made this request. A console form makes its change only once, however often it is sent. */
export function managerOf(c: WebContext): Manager {
  const refuse = async (tx: Tables, visitor: Visitor) => await refuseRequest(tx, visitor, await consoleRequestOf(c));
  const manager: Manager = {
    ...managerFor(portalOf(c), c.get("visitor"), addressOf(c), refuse),
    warn: (warnings) => warningsDrawn.set(c, warnings.map(({ kind }) => kind)),
  };
  const formId = /^[\w-]{1,64}$/.exec(c.req.query("form") ?? "")?.[0];
  const requestId = requestIds.getOrInsertComputed(c, () => crypto.randomUUID());
  return formId ? withIdempotencyKey(portalOf(c), manager, formId, requestId) : manager;
}

/**
 * Like `managerOf`, but the change is refused if the thing that the form's `id` names no longer has the form's
 * `version`. A script sends no version, and is not checked.
 */
export function editorOf<Thing>(c: WebContext, kind: Versioned<Thing>, form: Form): Manager {
  const version = form.optional("version");
  return version === undefined ? managerOf(c) : atVersion(managerOf(c), kind, form.text("id"), version);
}

/** Redirects to a page, which shows the message named by `what`. */
export function done(
  c: WebContext,
  what: keyof (typeof DONE & typeof NOT_DONE),
  route: string,
  query?: Query,
): Response {
  return seeOther(c, route, { ...query, done: what, warn: warningsDrawn.get(c)?.join(" ") });
}

interface ConsolePageOptions extends PageOptions {
  /** Buttons to show beside the heading. */
  actions?: Child;
  problem?: string;
}

export function consolePage(c: WebContext, options: ConsolePageOptions, content: Child): Promise<Response> {
  const { title, actions, problem, status = problem ? 400 : 200 } = options;
  const news = (texts: Record<string, string>) => new Map(Object.entries(texts)).get(c.req.query("done") ?? "");
  const warned = problem ? [] : warningsDrawn.get(c) ?? c.req.query("warn")?.split(" ") ?? [];
  const warnings = Object.entries(IDENTITY_WARNINGS).filter(([kind]) => warned.includes(kind));
  return page(
    c,
    { title, status },
    <>
      <Bar />
      <main>
        <div class="row">
          <h1>{title}</h1>
          {actions}
        </div>
        <Notice tone="good">{news(DONE)}</Notice>
        <Notice>{news(NOT_DONE)}</Notice>
        {warnings.map(([kind, text]) => <Notice key={kind} tone="bad">Warning: {text}.</Notice>)}
        <Notice tone="bad">{problem}</Notice>
        {content}
      </main>
      <Script name="copy" />
    </>,
  );
}

function Bar(): JSX.Element {
  const c = useRequest();
  const current = Object.keys(SECTIONS).findLast((route) => c.req.path.startsWith(route));
  return (
    <header>
      <div class="row">
        <span class="brand">{c.get("service").settings.systemName}</span>
        <nav aria-label="Console">
          {Object.entries(SECTIONS).filter(([route]) => mayShow("GET", route)).map(([route, text]) => (
            <a key={route} href={href(route)} aria-current={route === current ? "page" : undefined}>{text}</a>
          ))}
        </nav>
        <Link to="/">{c.get("visitor").account.userId}</Link>
        <SignOutButton />
      </div>
    </header>
  );
}

/** With `form`, the card is left out for a visitor who may not post to that route. */
export function Card(
  { title, form, children }: PropsWithChildren<{ title?: string; form?: string }>,
): JSX.Element | null {
  if (form && !mayShow("POST", form)) return null;
  return <section class="card">{title && <h2>{title}</h2>}{children}</section>;
}

export function SearchForm({ to, children }: PropsWithChildren<{ to: string }>): JSX.Element {
  return (
    <form class="row" action={href(to)}>
      {children}
      <SubmitButton>Search</SubmitButton>
    </form>
  );
}

type ActionProps = PropsWithChildren<{ to: string; id: string; version?: string; hidden?: Query }>;

/** A button that acts on the user, group or request with this id. For a request, `userId` is the user it was for. */
export function Action(
  { to, id, userId = id, version, hidden, kind, children }: ActionProps & {
    userId?: string;
    kind?: "primary" | "danger";
  },
): JSX.Element {
  return (
    <PostForm to={to} userId={userId} hidden={{ ...hidden, id, ...version && { version } }}>
      <SubmitButton kind={kind}>{children}</SubmitButton>
    </PostForm>
  );
}

/** Links to a user's page. A caller that is not a user, such as cli:root, is linked to its rows in the log. */
export function UserLink({ id }: { id: string }): JSX.Element {
  return isUserId(id) && id === canonical(id)
    ? <Link to="/admin/users/edit" query={{ id }}>{id}</Link>
    : <Link to="/admin/log" query={{ q: id }}>{id}</Link>;
}

export function GroupLink({ name }: { name: string }): JSX.Element {
  return <Link to="/admin/groups/edit" query={{ id: name }}>{name}</Link>;
}

export function AppLink({ name }: { name: string }): JSX.Element {
  return <Link to="/admin/apps/edit" query={{ id: name }}>{name}</Link>;
}

export function AddressLink({ address }: { address: string }): JSX.Element {
  return <Link to="/admin/log" query={{ address }}>{address}</Link>;
}

/** Links to a request's page. The link's text is the time if one is given, and otherwise the short reference. */
export function AuditTrailLink({ id, atMs }: { id: string; atMs?: number }): JSX.Element {
  return (
    <Link to={`/admin/log/${id}`}>{atMs === undefined ? <ShortReference responseId={id} /> : <Time ms={atMs} />}</Link>
  );
}

/** Says "And 3 more." after a list of which only the first `shown` items are on the page. */
export function More({ of, shown }: { of: readonly unknown[]; shown: number }): JSX.Element | null {
  return of.length > shown ? <small>And {grouped(of.length - shown)} more.</small> : null;
}

/** A CSV file for a spreadsheet, sent as it is read. */
export function csvDownload(c: WebContext, name: string, chunks: AsyncIterable<string>): Response {
  const body = ReadableStream.from(chunks).pipeThrough(new TextEncoderStream());
  return c.body(body, 200, {
    "Content-Type": "text/csv; charset=utf-8",
    "Content-Disposition": `attachment; filename="${name}"`,
  });
}
