// The small application that the demo signs people in to. Like a real one, it has its own port and host name,
// and talks to portal-ws only through OpenID Connect.
import { addApp } from "../../core/apps/apps.ts";
import type { Portal } from "../../core/portal.ts";
import { randomToken } from "../../core/random.ts";
import { listen } from "../../http/server.ts";
import { Markup, tag } from "../../soap/response/markup.ts";
import { operator } from "../common.ts";

const CLIENT_ID = "orders";

const STYLE = new Markup(
  "body { color-scheme: light dark; font: 1rem/1.6 system-ui; max-width: 40rem; margin: 3rem auto; padding: 1rem }",
);

const ORDERS = [
  { ref: "A-1001", owner: "ACME", goods: "12 pallets of tiles" },
  { ref: "A-1002", owner: "ACME", goods: "3 pallets of grout" },
  { ref: "B-2001", owner: "BETA", goods: "8 pallets of paper" },
];

/** Starts the application, and registers it. */
export async function startDemoApp(portal: Portal, issuer: string): Promise<{ url: string } & AsyncDisposable> {
  const listener = await listen((request) => app.answer(request), { host: "127.0.0.1", port: 0 });
  const url = `http://localhost:${listener.port}/`;
  const { secret = "" } = await addApp(portal, operator(), CLIENT_ID, {
    title: "Order tracking",
    url,
    access: "everyone",
    redirectUris: [`${url}callback`],
    postLogoutUris: [url],
    generateSecret: true,
  });
  const app = new DemoApp(issuer, url, secret);
  return { url, [Symbol.asyncDispose]: () => listener[Symbol.asyncDispose]() };
}

/** The application keeps no session and signs in again for each page, so it needs no back-channel logout. */
class DemoApp {
  constructor(private readonly issuer: string, private readonly url: string, private readonly secret: string) {}

  async answer(request: Request): Promise<Response> {
    const { pathname, searchParams } = new URL(request.url);
    if (pathname === "/favicon.ico") return new Response(null, { status: 404 });
    const code = searchParams.get("code");
    const state = /\bdemo_state=([\w-]+)/.exec(request.headers.get("cookie") ?? "")?.[1];
    if (searchParams.get("state") !== state) return this.#signIn();
    if (!code) return page(tag("p", `The sign-in was refused: ${searchParams.get("error_description")}.`));
    return await this.#showOrders(code);
  }

  #signIn(): Response {
    const state = randomToken();
    const query = new URLSearchParams({ ...this.#client(), response_type: "code", scope: "openid", state });
    const headers = {
      "Location": `${this.issuer}/oidc/authorize?${query}`,
      "Set-Cookie": `demo_state=${state}; HttpOnly; SameSite=Lax`,
    };
    return new Response(null, { status: 303, headers });
  }

  async #showOrders(code: string): Promise<Response> {
    const body = new URLSearchParams({
      ...this.#client(),
      client_secret: this.secret,
      grant_type: "authorization_code",
      code,
    });
    const tokens = await (await fetch(`${this.issuer}/oidc/token`, { method: "POST", body })).json();
    if (!tokens.access_token) return page(tag("p", `The sign-in failed: ${tokens.error_description}.`));
    const headers = { Authorization: `Bearer ${tokens.access_token}` };
    const user = await (await fetch(`${this.issuer}/oidc/userinfo`, { headers })).json();

    const owners: string[] | undefined = user.restrictions.owner;
    const orders = ORDERS.filter(({ owner }) => owners?.includes(owner) ?? true);
    const signOut = new URLSearchParams({ id_token_hint: tokens.id_token, post_logout_redirect_uri: this.url });
    return page(
      tag("p", `Signed in as ${user.name} (${user.preferred_username}).`),
      tag("ul", orders.map(({ ref, owner, goods }) => tag("li", `${ref}, for ${owner}: ${goods}`))),
      tag(
        "p",
        "This is a separate application. By OpenID Connect it was told who you are, and whose orders you may see:",
      ),
      tag("pre", JSON.stringify(user, null, 2)),
      tag("a", "Sign out", { href: `${this.issuer}/oidc/logout?${signOut}` }),
    );
  }

  #client(): Record<string, string> {
    return { client_id: CLIENT_ID, redirect_uri: `${this.url}callback` };
  }
}

function page(...content: Markup[]): Response {
  const head = tag("head", [tag("title", "Order tracking"), tag("style", STYLE)]);
  const body = tag("body", tag("main", [tag("h1", "Order tracking"), content]));
  const headers = {
    "Content-Type": "text/html; charset=utf-8",
    // The state cookie is cleared, so that reloading this page starts a new sign-in.
    "Set-Cookie": "demo_state=; Max-Age=0",
  };
  return new Response(`<!doctype html>${tag("html", [head, body], { lang: "en" }).xml}`, { headers });
}
