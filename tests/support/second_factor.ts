import assert from "node:assert/strict";
import { TOTP } from "otpauth";
import { Browser } from "./browser.ts";
import type { Client } from "./client.ts";
import { PASSWORD } from "./soap.ts";

export const codeAt = (secret: string, timestamp: number): string => new TOTP({ secret }).generate({ timestamp });

/** Turns the user's second factor on, through its page. The code of the step at `nowMs` is used up by that. */
export async function enrol(client: Client, user: string, nowMs: number) {
  const browser = new Browser(client);
  await browser.post("/login", { user, password: PASSWORD });
  const page = await browser.open("/second-factor");
  const [, secret = ""] = /otpauth:[^"]*secret=(\w+)/.exec(page.html) ?? [];
  const done = await page.press("Turn on", { password: PASSWORD, code: codeAt(secret, nowMs) });
  const recoveryCodes = done.text.match(/\w{4}-\w{4}-\w{4}/g) ?? [];
  assert.equal(recoveryCodes.length, 10, done.text);
  return { browser, secret, recoveryCodes };
}

/** A browser that has given the right password, and the page that asks it for the code. */
export async function atCodePage(client: Client, user: string, fields: Record<string, string> = {}) {
  const browser = new Browser(client);
  const page = await browser.post("/login", { user, password: PASSWORD, ...fields });
  assert.match(page.html, /name="code"/);
  return { browser, page, type: (code: string) => page.press("Sign in", { code }) };
}
