import { grouped, shorten } from "../../../text/plain.ts";
import { encodeRestrictions } from "../../accounts/restrictions.ts";
import { networkProblem } from "../../network_problem.ts";
import type { Limits } from "../limits.ts";
import { readDocument } from "./document.ts";
import { type HintNames, parametersFor } from "./hints.ts";
import { Paging } from "./paging.ts";
import type { Reading } from "./reading.ts";
import { type Batch, type Hints, partial, type Source, SourceError, tooSlow } from "./source.ts";

const REDIRECTS = [301, 302, 303, 307, 308];

/** The statuses with which a source refuses a parameter that it does not know. */
const BAD_PARAMETER = [400, 422];

class StatusError extends SourceError {
  constructor(readonly status: number) {
    super(`answered with HTTP ${status}`);
  }
}

/** A URL that is asked afresh for each call. No request goes to another origin, and so neither do the headers. */
export class HttpSource implements Source {
  readonly kind = "URL";
  readonly location: string;

  constructor(
    private readonly url: URL,
    private readonly headers: Headers,
    private readonly hintNames: HintNames,
    private readonly limits: Limits,
  ) {
    this.location = url.origin + url.pathname;
  }

  async *read(hints: Hints, reading: Reading): AsyncGenerator<Batch> {
    const added = parametersFor(hints, this.hintNames);
    const first = new URL(this.url);
    // The URL's own query stays as it is written.
    first.search = [this.url.search.slice(1), encodeRestrictions(added)].filter(Boolean).join("&");

    const stop = new AbortController();
    const timer = setTimeout(() => stop.abort(), this.limits.sourceMs);
    try {
      yield* this.#pages(first, reading, stop.signal);
    } catch (error) {
      if (stop.signal.aborted) throw tooSlow(this.limits.sourceMs);
      if (!(error instanceof StatusError && BAD_PARAMETER.includes(error.status) && added.size > 0)) throw error;
      const names = [...added.keys()].join(", ");
      throw new SourceError(error.summary, `we added the parameters ${names}; "hints": {} sends none`);
    } finally {
      clearTimeout(timer);
    }
  }

  warning(): Promise<string | undefined> {
    const warning = `has no "hints", so ${this.location} is sent every request field and restriction as a parameter. ` +
      'A source that misreads one loses records: name those that it understands, or set "hints": {}';
    return Promise.resolve(this.hintNames ? undefined : warning);
  }

  async *#pages(first: URL, reading: Reading, signal: AbortSignal): AsyncGenerator<Batch> {
    const paging = new Paging(reading.notes);
    const asked = new Set<string>();
    for (let url = first;;) {
      if (asked.has(url.href)) throw endless(`page ${asked.size} links back to one that was read`);
      if (asked.size === this.limits.pages) throw endless(`there are more than ${grouped(asked.size)}`);
      asked.add(url.href);

      const response = await this.#get(url, signal);
      const type = response.headers.get("content-type") ?? "";
      const charset = /;\s*charset\s*=\s*"?([\w-]+)/i.exec(type)?.[1];
      const mayBeCsv = /csv|tab-separated/i.test(type) || /\.[ct]sv$/i.test(url.pathname);
      const ending = yield* readDocument(bodyOf(response), { mayBeCsv, charset }, reading);
      const next = paging.next({ ...ending, url: response.url, headers: response.headers });
      if (!next) return;
      url = this.#onOurOrigin(next.link, URL.parse(next.base ?? "", response.url) ?? response.url, "its next page");
    }
  }

  async #get(first: URL, deadline: AbortSignal): Promise<Response> {
    let url = first;
    for (let redirects = 0; redirects <= this.limits.redirects; redirects++) {
      // A signal of its own, since fetch leaves a listener on it, and there may be thousands of pages.
      const signal = AbortSignal.any([deadline]);
      const response = await fetch(url, { headers: this.headers, redirect: "manual", signal }).catch((error) => {
        throw new SourceError("cannot be reached", networkProblem(error));
      });
      if (response.status === 200) return response;

      await response.body?.cancel().catch(() => "the status says enough");
      if (response.status === 206) throw partial("HTTP 206");
      const target = REDIRECTS.includes(response.status) && response.headers.get("location");
      if (!target) throw new StatusError(response.status);
      url = this.#onOurOrigin(target, url, "a redirect");
    }
    throw new SourceError(`redirects more than ${this.limits.redirects} times`);
  }

  #onOurOrigin(link: string, base: URL | string, what: string): URL {
    const url = URL.parse(link, base);
    if (url?.origin === this.url.origin && url.protocol === this.url.protocol) return url;
    const where = url ? `${url.protocol}//${shorten(url.host, 100)}` : "something that is no URL";
    throw new SourceError("points to another origin, which is not followed", `${what} leads to ${where}`);
  }
}

const endless = (detail: string) => new SourceError("has no end to its pages", detail);

async function* bodyOf({ body }: Response): AsyncGenerator<Uint8Array> {
  try {
    yield* body ?? [];
  } catch (error) {
    throw new SourceError("was cut short", networkProblem(error));
  }
}
