// Follows the pages of an answer, and refuses one that shows that it is not whole.
import { counted, grouped } from "../../../text/plain.ts";
import type { Ending } from "./document.ts";
import { checkForFailure, type Member, membersOf, saysNo, saysYes } from "./envelope.ts";
import { parsedIfJson } from "./json/scanner.ts";
import { isText, linkInEnvelope, linkInHeader } from "./links.ts";
import { inconsistent, isObject, type JsonObject, partial } from "./source.ts";

/** OData 4.0, 4.01 and 3. */
const ODATA_NEXT = ["@odata.nextLink", "@nextLink", "odata.nextLink"];

const anyOf = (...patterns: string[]) => new RegExp(`^(${patterns.join("|")})$`, "i");

/** Members that tell of more records, whether or not they say where those are. */
const MORE = anyOf(
  "(has_?)?more(_?(data|records|results|rows|items|pages))?",
  "has_?next(_?page)?",
  "next(_?(page|records))?(_?(token|cursor|link|url|offset))?",
  "continuation_?token",
  "last_?evaluated_?key",
);

/** Some APIs send these on the last page too, so they tell of more records only if nothing says otherwise. */
const CURSOR = anyOf("((after|end)_?)?cursor");

/** Members that say that the source stopped at a limit, and those that say that it did not. */
const CAPPED = anyOf(
  "(is_?|was_?|results?_?)?(truncated|partial|capped|incomplete)(_?results?)?",
  "limit_?(reached|exceeded)",
  "exceeded_?(transfer_?)?limit",
);
const COMPLETE = anyOf("done", "(is_?)?complete", "(is_?)?last(_?page)?");

/** Members that count the records of all pages. */
const TOTAL = anyOf(
  "@?odata\\.count|@count|__count",
  "total_?((results?|items?|records?|rows?)?_?(count)?|elements|entries|size|hits)",
  "filtered_table_rows_count|number_?matched|num_?found|records_?filtered",
);

/** Members that count the records of all pages in some APIs, and those of one page in others. */
const COUNT = anyOf("((row|record|item|result)s?_?)?count");

const PAGE_COUNT = anyOf("total_?pages", "page_?count", "last_?page", "(num_?)?pages");
const PAGE_SIZE = anyOf("limit", "page_?size", "per_?page", "max_?(rows|results)");

export interface Page extends Ending {
  /** A file has neither. */
  url?: string;
  headers?: Headers;
}

/** Files have no address, but the links in one can still be compared with each other. */
const NO_URL = "http://file.invalid/";

export class Paging {
  #total: number | undefined;
  #pageCount = 0;
  #itemCount = 0;

  /** A doubt that is too weak to fail the call is added to `notes`. */
  constructor(private readonly notes: Set<string>) {}

  /** The address of the next page, which may be relative to `base`. Undefined if the answer is whole with this page. */
  next(page: Page): { link: string; base?: string } | undefined {
    const { envelopes, itemCount } = page;
    const members = [...envelopes, paginationHeaderOf(page)].flatMap((envelope) => membersOf(envelope));
    checkForFailure(members);
    this.#pageCount++;
    this.#itemCount += itemCount;
    this.#noteTotal(totalOf(page, members));

    // OData's links are relative to its context (JSON Format 4.01, 4.3).
    const textUnder = (names: string[]) =>
      members.filter(([name]) => names.includes(name)).map(([, value]) => value).find(isText);
    const odata = textUnder(ODATA_NEXT);
    if (odata) return { link: odata, base: textUnder(["@odata.context", "@context"]) };
    const link = linkOf("next", page, members);
    if (link !== undefined) return { link };

    this.#checkLastPage(page, members);
    if (this.#total === undefined) this.#noteDoubts(page, members);
    else this.#checkTotal(this.#total);
    return undefined;
  }

  /** Records that come or go between two pages shift the others, so that some are skipped or repeated. */
  #noteTotal(total: number | undefined): void {
    this.#total ??= total;
    if (total === undefined || total === this.#total) return;
    const [before, now] = [this.#total ?? 0, total].map(grouped);
    throw inconsistent(`its total changed from ${before} to ${now} on page ${this.#pageCount}`);
  }

  #checkTotal(total: number): void {
    const counts = `it counts ${counted(total, "record")}, but ends after ${grouped(this.#itemCount)}`;
    if (this.#itemCount < total) throw partial(counts);
    if (this.#itemCount > total && this.#pageCount > 1) throw inconsistent(counts);
  }

  #checkLastPage(page: Page, members: readonly Member[]): void {
    const pages = countNamed(PAGE_COUNT, members) ?? asCount(page.headers?.get("x-total-pages"));
    const hasOtherEnd = this.#pageCount > 1 || this.#total !== undefined || pages !== undefined;
    const isKnownLast = hasOtherEnd || page.itemCount === 0 || saysItIsLast(members);
    const tellsOfMore = (name: string) => MORE.test(name) || CAPPED.test(name) || (CURSOR.test(name) && !isKnownLast);
    const [sign] =
      members.find(([name, value]) => COMPLETE.test(name) ? value === false : tellsOfMore(name) && saysYes(value)) ??
        [];
    if (sign) throw partial(`it has "${sign}", but no link to the next page`);

    if (pages !== undefined && this.#pageCount < pages) {
      throw partial(`it counts ${grouped(pages)} pages, but has no link to the next`);
    }

    const last = linkOf("last", page, members);
    if (last !== undefined && this.#total === undefined && !this.#isThisPage(last, page, members)) {
      throw partial("it links to a last page, but not to the next");
    }
  }

  #isThisPage(link: string, page: Page, members: readonly Member[]): boolean {
    const { url = NO_URL } = page;
    const first = this.#pageCount === 1 ? linkOf("first", page, members) : undefined;
    const ownLinks = [url, linkOf("self", page, members), first].filter(isText);
    if (ownLinks.some((own) => comparable(own, url) === comparable(link, url))) return true;

    // The first page is often asked without its number, while a link to it has one.
    const [, pageNo, offset] =
      /(?:\bpage(?:_?n\w+|\W+number\W*|%5Bnumber%5D)?=(\d+))|(?:offset|skip|start)\S{0,3}=(\d+)/i
        .exec(link) ?? [];
    if (pageNo) return Number(pageNo) === this.#pageCount || pageNo === "0";
    return offset !== undefined && Number(offset) < Math.max(this.#itemCount, 1);
  }

  #noteDoubts({ headers, itemCount }: Page, members: readonly Member[]): void {
    if (/\d\/\*/.test(headers?.get("content-range") ?? "")) {
      this.notes.add("the answer may be cut: its Content-Range has no total (PostgREST needs Prefer: count=exact)");
    }
    if (itemCount > 0 && itemCount === countNamed(PAGE_SIZE, members) && !saysItIsLast(members)) {
      this.notes.add(`the answer may be cut: it has as many records as its limit, ${grouped(itemCount)}, and no total`);
    }
  }
}

const saysItIsLast = (members: readonly Member[]) =>
  members.some(([name, value]) =>
    COMPLETE.test(name) ? value === true : MORE.test(name) && (value === null || saysNo(value))
  );

/** Many ASP.NET services put their paging fields into this header, as JSON. */
function paginationHeaderOf({ headers }: Page): JsonObject {
  const json = parsedIfJson(headers?.get("x-pagination") ?? "{}");
  return isObject(json) ? json : {};
}

function linkOf(relation: string, { headers, url = NO_URL }: Page, members: readonly Member[]): string | undefined {
  return linkInHeader(headers?.get("link") ?? "", relation, url) ??
    linkInEnvelope(Object.fromEntries(members.filter(([, value]) => value !== null)), relation);
}

function totalOf({ headers, itemCount }: Page, members: readonly Member[]): number | undefined {
  const total = countNamed(TOTAL, members) ?? asCount(headers?.get("x-total-count")) ??
    asCount(headers?.get("content-range")?.split("/")[1]);
  const count = countNamed(COUNT, members) ?? 0;
  return total ?? (count > itemCount ? count : undefined);
}

/** Elasticsearch writes a count as `{"value": 40, "relation": "eq"}`. */
function asCount(json: unknown): number | undefined {
  const text = isObject(json) && "relation" in json ? json.value : json;
  return typeof text === "string" && /^\d+$/.test(text) ? Number(text) : undefined;
}

/** The first count with such a name. If that name occurs at several depths, the largest is taken. */
function countNamed(pattern: RegExp, members: readonly Member[]): number | undefined {
  const [first] = members.find(([name, value]) => pattern.test(name) && asCount(value) !== undefined) ?? [];
  if (first === undefined) return undefined;
  return Math.max(...members.map(([name, value]) => name === first ? asCount(value) ?? 0 : 0));
}

function comparable(link: string, base: string): string {
  const url = URL.parse(link, base);
  url?.searchParams.sort();
  return url ? url.pathname + url.search : link;
}
