// The console's Log page, and its export as CSV.
import { whoIsMeant } from "../../../core/accounts/people.ts";
import { InputError } from "../../../core/errors.ts";
import { eventsNamed } from "../../../core/log/events.ts";
import {
  aboutGroup,
  countLog,
  LOG_COLUMNS,
  type LogFilter,
  logRecord,
  type LogRow,
  readLog,
  requestsNamed,
  searchLog,
} from "../../../core/log/history.ts";
import { MAX_USER_ID_LENGTH } from "../../../core/names.ts";
import { plainAddress } from "../../../http/addresses.ts";
import { BOM, csvLines } from "../../../text/csv.ts";
import { quoted } from "../../../text/plain.ts";
import { firstOfMonth, localZone, parseTime, TIME_FORMS } from "../../../text/time.ts";
import { seeOther, type WebApp, type WebContext } from "../../context.ts";
import { Link, type Query } from "../../ui/components.tsx";
import { orRetry } from "../../ui/form.ts";
import { consolePage, csvDownload, portalOf } from "../shared/frame.tsx";
import {
  checkChoices,
  type Filters,
  List,
  NO_PAGE,
  type Page,
  PAGE_ROWS,
  pageNumberOf,
  type Search,
  searchFrom,
  wholeNumberIn,
} from "../shared/list.tsx";
import { LogTable } from "./table.tsx";
import { type PickedPerson, pickPerson } from "../users/people.tsx";

const EVENTS = {
  sign_in: "Sign-ins",
  app_sign_in: "Sign-ins to applications",
  sign_out: "Sign-outs",
  getKey: "getKey",
  getInfo: "getInfo",
  soap: "Unreadable calls",
  access: "Refused visits",
  changes: "All changes",
  user_changes: "Changes to users",
  group_changes: "Changes to groups",
  app_changes: "Changes to applications",
  backup: "Backups",
};

type Name = "q" | "event" | "outcome" | "since" | "until" | "address" | "group";

/** The log's filters. An event that is not in EVENTS, such as a module's method, can still be named in the URL. */
function filtersFor(c: WebContext): Filters<Name> {
  const asked = c.req.query("event")?.trim();
  return {
    q: { label: "Person, reference or response_id" },
    event: { label: "Event", options: new Map(Object.entries({ ...asked && { [asked]: asked }, ...EVENTS })) },
    outcome: { label: "Outcome", options: new Map([["ok", "OK"], ["refused", "Refused"]]) },
    since: { label: "From", placeholder: "2030-01-31, or 2h" },
    until: { label: "Before", placeholder: "2030-01-31 14:30" },
    address: { label: "Address" },
    group: { label: "Changes to the group" },
  };
}

export function lastMonthsSignIns(nowMs: number): Query {
  return { event: "sign_in", outcome: "ok", since: firstOfMonth(nowMs, 1), until: firstOfMonth(nowMs, 0) };
}

export function logRoutes(app: WebApp): void {
  app.get("/admin/log", async (c) => {
    const search = searchFrom(filtersFor(c), c.req.query());
    const requests = await requestsNamed(portalOf(c), search.q);
    if (requests.length === 1) return seeOther(c, `/admin/log/${requests[0]}`);
    if (requests.length > 1) return seeOther(c, "/admin/search", { q: search.q });
    return orRetry(async () => {
      const filter = filterOf(c, search);
      const person = await pickPerson(c, search, "q", "in the log");
      const page = person.choice ? NO_PAGE : await pageOf(c, { ...filter, user: person.userId });
      return logPage(c, search, page, person);
    }, (problem) => logPage(c, search, NO_PAGE, {}, problem));
  });

  app.get("/admin/log.csv", async (c) => {
    const search = searchFrom(filtersFor(c), c.req.query());
    const meant = search.q && await whoIsMeant(portalOf(c), search.q, "in the log");
    if (typeof meant !== "string" && meant.count > 0) {
      throw new InputError(`several people match ${quoted(search.q)}: choose one in the log first`);
    }
    const filter = { ...filterOf(c, search), user: typeof meant === "string" ? meant : search.q };
    async function* lines(): AsyncGenerator<string> {
      yield BOM + csvLines([LOG_COLUMNS]);
      for await (const rows of readLog(portalOf(c), filter, { order: "newest" })) {
        const records = rows.map((row) => logRecord(row, c.get("service").settings.datestamp));
        yield csvLines(records.map((record) => LOG_COLUMNS.map((column) => record[column])));
      }
    }
    return csvDownload(c, "log.csv", lines());
  });
}

/** Turns the search into a filter for the log. The caller adds the user, since finding them needs a lookup. */
function filterOf(c: WebContext, search: Search<Name>): LogFilter {
  checkChoices(filtersFor(c), search);
  const { q, event, outcome, since, until, address, group } = search;
  if (q.length > MAX_USER_ID_LENGTH && /^[\da-f]{8}-/i.test(q)) {
    throw new InputError(`${quoted(q)} is not a whole response_id, which has 36 characters`);
  }
  const time = (text: string) => {
    const ms = parseTime(text, portalOf(c).now());
    if (text && ms === undefined) throw new InputError(`the time ${quoted(text)} must look like ${TIME_FORMS}`);
    return ms;
  };
  return {
    address: plainAddress(address) ?? (address || undefined),
    sinceMs: time(since),
    untilMs: time(until),
    refused: outcome ? outcome === "refused" : undefined,
    ...group && aboutGroup(group),
    ...event && { events: eventsNamed(event) },
  };
}

/**
 * Reads one page of the log. The URL gives the id of the row just before or after the page, so that new rows do not
 * shift it. The page number is only displayed.
 */
async function pageOf(c: WebContext, filter: LogFilter): Promise<Page<LogRow>> {
  const olderThan = wholeNumberIn(c, "past");
  const newerThan = wholeNumberIn(c, "ahead");
  const read = newerThan
    ? { order: "oldest", pastId: newerThan } as const
    : { order: "newest", pastId: olderThan } as const;
  const found = await searchLog(portalOf(c), filter, { ...read, limit: PAGE_ROWS + 1 });
  const rows = found.slice(0, PAGE_ROWS).sort((a, b) => b.id - a.id);
  const hasMore = found.length > PAGE_ROWS;
  const hasNewer = newerThan ? hasMore : olderThan !== undefined;
  const hasOlder = newerThan ? true : hasMore;

  const number = hasNewer ? Math.max(2, pageNumberOf(c)) : 1;
  const count = hasNewer || hasOlder ? await countLog(portalOf(c), filter) : { count: rows.length, isExact: true };
  return {
    rows,
    offset: (number - 1) * PAGE_ROWS,
    ...count,
    links: {
      Newest: (number > 2 || (hasNewer && rows.length === 0)) && {},
      Newer: hasNewer && rows.length > 0 && { ahead: String(rows[0]?.id), page: String(number - 1) },
      Older: hasOlder && rows.length > 0 && { past: String(rows.at(-1)?.id), page: String(number + 1) },
    },
  };
}

function logPage(
  c: WebContext,
  search: Search<Name>,
  page: Page<LogRow>,
  person: PickedPerson,
  problem?: string,
): Promise<Response> {
  const actions = <Link class="button" to="/admin/log.csv" query={search}>Export CSV</Link>;
  return consolePage(
    c,
    { title: "Log", actions, problem },
    <List to="/admin/log" noun="row" filters={filtersFor(c)} search={search} page={page}>
      {person.note}
      {person.choice ?? <LogTable rows={page.rows} />}
      <small>Times are {localZone(portalOf(c).now())}.</small>
    </List>,
  );
}
