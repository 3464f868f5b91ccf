import { raw } from "hono/html";
import { type Child, createContext, useContext } from "hono/jsx";
import type { JSX } from "hono/jsx/jsx-runtime";
import type { ContentfulStatusCode } from "hono/utils/http-status";
import type { Service } from "../../http/service.ts";
import { type Texts, textsIn } from "../../text/languages/mod.ts";
import type { WebContext } from "../context.ts";
import { STYLE } from "./inline.ts";
import { textsOf } from "./language.ts";

export type { JSX };

const Request = createContext<WebContext | undefined>(undefined);

/** The request whose page is being rendered. */
export function useRequest(): WebContext {
  const c = useContext(Request);
  if (!c) throw new Error("a component was rendered outside page()");
  return c;
}

export const useService = (): Service => useRequest().get("service");

export const useTexts = (): Texts => useRequest().get("texts") ?? textsIn("en");

/** A link to one of our routes, under the public URL's path. */
export const href = (route: string, query?: Record<string, string | undefined>): string =>
  useService().site.href(route, query);

/** Whether the visitor may use this route. A page of the console shows no link or form that they may not. */
export function mayShow(method: "GET" | "POST", path: string, userId?: string): boolean {
  return !path.startsWith("/admin") || (useRequest().get("mayShow")?.({ method, path }, userId) ?? true);
}

export interface PageOptions {
  title: string;
  status?: ContentfulStatusCode;
}

/** A whole HTML document. */
export async function page(c: WebContext, { title, status = 200 }: PageOptions, body: Child): Promise<Response> {
  const { language } = await textsOf(c);
  return await c.html(
    <Request.Provider value={c}>
      {raw("<!doctype html>")}
      <html lang={language}>
        <head>
          <meta charset="utf-8" />
          <meta name="viewport" content="width=device-width, initial-scale=1" />
          <meta name="robots" content="noindex" />
          {/* Overrides a proxy's `Referrer-Policy: no-referrer`, under which our forms would seem to be foreign. */}
          <meta name="referrer" content="strict-origin" />
          <meta http-equiv="X-UA-Compatible" content="IE=edge" />
          <title>{`${title} · ${c.get("service").settings.systemName}`}</title>
          <link rel="icon" href="data:," />
          <style>{raw(STYLE)}</style>
        </head>
        <body>{body}</body>
      </html>
    </Request.Provider>,
    status,
  );
}

/** A page of one small card, headed by its title. */
export async function cardPage(c: WebContext, options: PageOptions, content: Child): Promise<Response> {
  const { systemName, logo, supportContact } = c.get("service").settings;
  const t = await textsOf(c);
  return await page(
    c,
    options,
    <main class="narrow">
      <p class="brand">
        {logo && <img class="logo" src={logo.dataUrl} alt="" />}
        {systemName}
      </p>
      <div class="card">
        <h1>{options.title}</h1>
        {content}
      </div>
      {supportContact && <p class="muted">{t.needHelp} {withLinks(supportContact)}</p>}
    </main>,
  );
}

/** Plain text, in which web and mail addresses become links. */
function withLinks(text: string): Child[] {
  return text.split(/(https?:\/\/[^\s<>]*[\w/]|[\w.+-]+@[\w.-]+\w)/).map((part, index) => {
    if (index % 2 === 0) return part;
    return <a key={index} href={/^https?:/.test(part) ? part : `mailto:${part}`} target="_blank">{part}</a>;
  });
}
