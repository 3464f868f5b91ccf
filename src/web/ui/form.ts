import { HTTPException } from "hono/http-exception";
import { PasswordError, refuseWeakPassword } from "../../core/accounts/password_rules.ts";
import { InputError } from "../../core/errors.ts";
import { BodyError, type BodyLimits, readBody } from "../../http/body.ts";
import type { WebContext } from "../context.ts";

/** The fields of a posted form. */
export class Form {
  constructor(private readonly fields: FormData | URLSearchParams = new URLSearchParams()) {}

  has(name: string): boolean {
    return this.fields.has(name);
  }

  /** Empty if the field is absent. */
  text(name: string): string {
    return this.optional(name) ?? "";
  }

  optional(name: string): string | undefined {
    const value = this.fields.get(name);
    return typeof value === "string" ? value : undefined;
  }

  /** The lines of a text area that are not blank. */
  lines(name: string): string[] {
    return this.text(name).split(/[\r\n]/).filter((line) => line.trim() !== "");
  }

  /** Every name and value, but no files. */
  texts(): [string, string][] {
    return [...this.fields].filter((pair): pair is [string, string] => typeof pair[1] === "string");
  }

  async file(name: string): Promise<Uint8Array | undefined> {
    const value = this.fields.get(name);
    return value instanceof Blob ? await value.bytes() : undefined;
  }
}

const forms = new WeakMap<WebContext, Promise<Form>>();

/** A body can be read only once, and a guard may need the form before its route does. */
export function readForm(c: WebContext, limits?: BodyLimits): Promise<Form> {
  return forms.getOrInsertComputed(c, () => parseForm(c, limits));
}

async function parseForm(c: WebContext, limits?: BodyLimits): Promise<Form> {
  const type = c.req.header("content-type") ?? "";
  try {
    const bytes = await readBody(c.req.raw, limits);
    if (!/^multipart\//i.test(type)) return new Form(new URLSearchParams(new TextDecoder().decode(bytes)));
    return new Form(await new Response(bytes, { headers: { "content-type": type } }).formData());
  } catch (error) {
    const status = error instanceof BodyError && error.kind === "over limit" ? 413 : 400;
    const cause = error instanceof BodyError ? error.message : "it is not valid form data";
    throw new HTTPException(status, { message: `The form could not be read: ${cause}.` });
  }
}

/** Runs `submit`. If the input breaks a rule, `retry` shows the form again with the reason. */
export async function orRetry(
  submit: () => Promise<Response>,
  retry: (problem: string, error: InputError) => Response | Promise<Response>,
): Promise<Response> {
  try {
    return await submit();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return await retry(sentence(error.message), error);
  }
}

/** Turns an error message from `core` into a sentence, without capitalising a field's name. */
export function sentence(message: string): string {
  return `${message.replace(/^[a-z](?=[a-z]*\b)/, (letter) => letter.toUpperCase())}.`;
}

/** The new password that was typed twice, if it is good enough for this user. */
export async function repeatedPassword(form: Form, userId: string): Promise<string> {
  const password = form.text("new_password");
  if (password !== form.text("repeat")) throw new PasswordError("differs", "the two passwords differ");
  await refuseWeakPassword(password, userId);
  return password;
}
