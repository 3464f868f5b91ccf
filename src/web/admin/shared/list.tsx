// The parts of every list in the console: a search box, further filters, a count, the rows, and paging.
import type { Child, PropsWithChildren } from "hono/jsx";
import { InputError } from "../../../core/errors.ts";
import { counted, grouped, quoted } from "../../../text/plain.ts";
import type { WebContext } from "../../context.ts";
import { Field, Link, type Query, Select, SubmitButton } from "../../ui/components.tsx";
import { href, type JSX } from "../../ui/page.tsx";
import { Card } from "./frame.tsx";

export const PAGE_ROWS = 50;

/** Longer than any name, email or time. */
const MAX_FILTER_LENGTH = 300;

/**
 * A list's filters, keyed by their names in the URL. The first is the search box. A filter with `options` is a
 * drop-down list, and the others are text fields.
 */
export type Filters<Name extends string> = Record<Name, {
  label: string;
  /** Maps each value to the text that is shown for it. */
  options?: ReadonlyMap<string, string>;
  placeholder?: string;
}>;

/** The value of each filter, empty if it is not set. */
export type Search<Name extends string> = Record<Name, string>;

export function searchFrom<Name extends string>(filters: Filters<Name>, values: Query): Search<Name> {
  const tidy = (text = "") => text.replaceAll("\0", "\ufffd").trim().slice(0, MAX_FILTER_LENGTH);
  return Object.fromEntries(Object.keys(filters).map((name) => [name, tidy(values[name])])) as Search<Name>;
}

/**
 * Throws if a drop-down filter has a value that is not among its options. If the value were ignored, an action on the
 * whole list would change more rows than was meant.
 */
export function checkChoices<Name extends string>(filters: Filters<Name>, search: Search<Name>): void {
  for (const name of Object.keys(filters) as Name[]) {
    const { label, options } = filters[name];
    if (search[name] === "" || !options || options.has(search[name])) continue;
    throw new InputError(`the filter ${quoted(label)} has no choice ${quoted(search[name])}`);
  }
}

export const isFiltered = (search: Query): boolean => Object.values(search).some(Boolean);

/** One page of a list. */
export interface Page<Row> {
  rows: Row[];
  /** How many rows come before these. */
  offset: number;
  count: number;
  /** False if counting stopped early, so that there may be more rows than `count`. */
  isExact: boolean;
  /** Maps the text of each paging button to its query parameters, or to false if the button is hidden. */
  links: Record<string, Query | false>;
}

export const NO_PAGE: Page<never> = { rows: [], offset: 0, count: 0, isExact: true, links: {} };

/**
 * Reads the page that the request asks for, or the last page if the list has become shorter. A `count` that has reached
 * `countLimit` is shown as "at least" that many.
 */
export async function numberedPage<Row>(
  c: WebContext,
  count: number,
  read: (slice: { limit: number; offset: number }) => Row[] | Promise<Row[]>,
  countLimit = Infinity,
): Promise<Page<Row>> {
  const last = Math.max(1, Math.ceil(count / PAGE_ROWS));
  const number = Math.min(pageNumberOf(c), last);
  const offset = (number - 1) * PAGE_ROWS;
  const to = (target: number) => ({ page: String(target) });
  return {
    rows: count === 0 ? [] : await read({ limit: PAGE_ROWS, offset }),
    offset,
    count,
    isExact: count < countLimit,
    links: {
      First: number > 2 && {},
      Previous: number > 1 && to(number - 1),
      Next: number < last && to(number + 1),
      Last: number < last - 1 && to(last),
    },
  };
}

export const pageNumberOf = (c: WebContext): number => wholeNumberIn(c, "page") ?? 1;

/** Reads a positive whole number from the URL's query. Anything else gives undefined. */
export function wholeNumberIn(c: WebContext, name: string): number | undefined {
  const text = c.req.query(name) ?? "";
  return /^[1-9]\d{0,14}$/.test(text) ? Number(text) : undefined;
}

interface ListProps<Name extends string> {
  to: string;
  /** What one row is called, such as "user". */
  noun: string;
  filters: Filters<Name>;
  search: Search<Name>;
  page: Page<unknown>;
  /** What can be done to all the rows. */
  actions?: Child;
}

/** A list with its filters, count and paging buttons. Pass the table of rows as the children. */
export function List<Name extends string>(props: PropsWithChildren<ListProps<Name>>): JSX.Element {
  const { to, search, page, children } = props;
  const links = Object.entries(page.links).map(([text, query]) =>
    query && <Link key={text} class="button" to={to} query={{ ...search, ...query }}>{text}</Link>
  );
  return (
    <Card>
      <FilterForm {...props} />
      <div class="row">
        {page.rows.length > 0 && <strong>{describeCount(page, props.noun)}</strong>}
        {isFiltered(search) && <Link to={to}>Clear the filters</Link>}
      </div>
      {props.actions}
      {children}
      {links.some(Boolean) && <div class="row">{links}</div>}
    </Card>
  );
}

function describeCount({ rows, offset, count, isExact }: Page<unknown>, noun: string): string {
  const end = offset + rows.length;
  if (isExact && rows.length === count) return counted(count, noun);
  const total = counted(Math.max(count, end), noun);
  return `${grouped(offset + 1)} to ${grouped(end)} of ${isExact ? "" : "at least "}${total}`;
}

function FilterForm<Name extends string>({ to, filters, search }: ListProps<Name>): JSX.Element {
  const [main, ...further] = Object.keys(filters) as [Name, ...Name[]];
  const inForce = further.filter((name) => search[name]).map((name) => {
    const { label, options } = filters[name];
    return `${label}: ${options?.get(search[name]) ?? search[name]}`;
  });
  const control = (name: Name) => {
    const { options, ...labelled } = filters[name];
    const shared = { name, id: `filter-${name}`, value: search[name], ...labelled };
    return options
      ? <Select key={name} {...shared} options={[["", "Any"], ...options]} />
      : <Field key={name} {...shared} type={name === main ? "search" : "text"} />;
  };
  return (
    <form action={href(to)} class="filters">
      <div class="row search">
        {control(main)}
        <SubmitButton>Search</SubmitButton>
      </div>
      {further.length > 0 && (
        <Folded summary={inForce.join("; ") || "More filters"}>
          <div class="row">{further.map(control)}</div>
        </Folded>
      )}
    </form>
  );
}

/** Content that is always open on a desktop. On a phone it starts folded, so that the rows fit on the first screen. */
export function Folded(
  { summary, open, children }: PropsWithChildren<{ summary: string; open?: boolean }>,
): JSX.Element {
  return (
    <details class="on-phone" open={open}>
      <summary>{summary}</summary>
      {children}
    </details>
  );
}
