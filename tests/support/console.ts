import assert from "node:assert/strict";
import type { Client } from "./client.ts";
import { formWithButton, unescaped, visibleText } from "./html.ts";

type Fields = Record<string, string>;

/** A page of the console, on which an administrator follows links and presses buttons, without a browser. */
export class ConsolePage {
  /** What a reader sees, on one line. */
  readonly text: string;

  static async open(client: Client, path: string): Promise<ConsolePage> {
    const session = await client.passwordSession();
    return await ConsolePage.#load(client, session, () => client.get(path, session));
  }

  static async #load(client: Client, session: Fields, send: () => Promise<Response>): Promise<ConsolePage> {
    const response = await send();
    const location = response.headers.get("location");
    if (location) return await ConsolePage.#load(client, session, () => client.get(location, session));
    return new ConsolePage(client, session, send, response.status, await response.text());
  }

  private constructor(
    private readonly client: Client,
    private readonly session: Fields,
    private readonly send: () => Promise<Response>,
    readonly status: number,
    readonly html: string,
  ) {
    this.text = visibleText(html);
  }

  /** The users in the page's table, in order. */
  get userIds(): string[] {
    return [...this.html.matchAll(/data-heading="User(?: ID)?"><a[^>]*>(.*?)</g)].map(([, id = ""]) => unescaped(id));
  }

  goTo(path: string): Promise<ConsolePage> {
    return ConsolePage.#load(this.client, this.session, () => this.client.get(path, this.session));
  }

  /** Repeats the request that produced this page, even if it was a POST. */
  reload(): Promise<ConsolePage> {
    return ConsolePage.#load(this.client, this.session, this.send);
  }

  follow(text: string): Promise<ConsolePage> {
    const link = [...this.html.matchAll(/<a href="(.*?)"[^>]*>(.*?)<\/a>/g)]
      .find(([, , label = ""]) => unescaped(label.replace(/<[^>]*>/g, "")) === text);
    assert(link?.[1], `there is no link "${text}" in: ${this.text}`);
    return this.goTo(unescaped(link[1]));
  }

  /** Posts the hidden fields of the first form with this button, and `typed`. */
  press(button: string, typed: Fields = {}): Promise<ConsolePage> {
    const form = formWithButton(this.html, button);
    assert(form, `there is no button "${button}" in: ${this.text}`);
    const [action, fields] = [form.action, { ...form.fields, ...typed }];
    return ConsolePage.#load(this.client, this.session, () => this.client.post(action, fields, this.session));
  }
}
