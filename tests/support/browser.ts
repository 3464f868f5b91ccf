// A browser without scripts: it keeps cookies, follows our redirects, and presses buttons.
import assert from "node:assert/strict";
import type { Client } from "./client.ts";
import { formWithButton, visibleText } from "./html.ts";

export interface Page {
  /** Where the browser ended up. An address at another site is not fetched. */
  url: string;
  status: number;
  html: string;
  text: string;
  /** Posts the hidden fields of the first form with this button, and `typed`. */
  press(button: string, typed?: Record<string, string>): Promise<Page>;
}

export class Browser {
  readonly cookies = new Map<string, { value: string; isLasting: boolean }>();

  constructor(readonly client: Client, private readonly ownHeaders: Record<string, string> = {}) {}

  get headers(): Record<string, string> {
    return { ...this.ownHeaders, cookie: [...this.cookies].map(([name, { value }]) => `${name}=${value}`).join("; ") };
  }

  restart(): void {
    for (const [name, { isLasting }] of this.cookies) if (!isLasting) this.cookies.delete(name);
  }

  async open(path: string): Promise<Page> {
    return await this.#follow(path, await this.client.get(path, this.headers));
  }

  async post(path: string, fields: Record<string, string> = {}): Promise<Page> {
    return await this.#follow(path, await this.client.post(path, fields, this.headers));
  }

  /** As a back office's form does, from another site: the post itself has none of our cookies. */
  async postFromAnotherSite(path: string, fields: Record<string, string>): Promise<Page> {
    return await this.#follow(path, await this.client.post(path, fields, { "sec-fetch-site": "cross-site" }));
  }

  async signIn(user: string, fields: Record<string, string> = {}): Promise<Page> {
    return await this.post("/login", { user, key: await this.client.key({ user_id: user }), ...fields });
  }

  isSignedIn(): Promise<boolean> {
    return this.client.isSignedIn({ cookie: this.headers.cookie ?? "" });
  }

  async #follow(url: string, response: Response): Promise<Page> {
    for (const line of response.headers.getSetCookie()) {
      const [, name = "", value = ""] = /^([^=]+)=([^;]*)/.exec(line) ?? [];
      if (/Max-Age=0/.test(line)) this.cookies.delete(name);
      else this.cookies.set(name, { value, isLasting: /Max-Age/.test(line) });
    }
    const location = response.headers.get("location");
    if (location?.startsWith("/")) return await this.open(location);

    const html = await response.text();
    const press: Page["press"] = (button, typed) => {
      const form = formWithButton(html, button);
      assert(form, `there is no button "${button}" in: ${visibleText(html)}`);
      return this.post(form.action, { ...form.fields, ...typed });
    };
    return { url: location ?? url, status: response.status, html, text: visibleText(html), press };
  }
}
