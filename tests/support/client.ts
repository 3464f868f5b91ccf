import assert from "node:assert/strict";
import { cookieOf, envelope, getKey, PASSWORD, readReply, type Reply } from "./soap.ts";

type Headers = Record<string, string>;

/** Talks to a service, in process or over HTTP. It follows no redirect and keeps no cookie. */
export class Client {
  constructor(readonly send: (path: string, init: RequestInit) => Response | Promise<Response>) {}

  /** For a real server. Bodies are read at once, so that no test need close one. */
  static at(url: string, client?: Deno.HttpClient): Client {
    return new Client(async (path, init) => {
      const response = await fetch(url + path, { ...init, redirect: "manual", client });
      return new Response(await response.bytes(), response);
    });
  }

  async get(path: string, headers: Headers = {}): Promise<Response> {
    return await this.send(path, { headers });
  }

  async post(path: string, fields: Record<string, string> | FormData = {}, headers: Headers = {}): Promise<Response> {
    return await this.send(path, {
      method: "POST",
      body: fields instanceof FormData ? fields : new URLSearchParams(fields),
      headers,
    });
  }

  async soap(
    body: string | Uint8Array,
    headers: Headers = { "content-type": "text/xml" },
    path = "/soap",
  ): Promise<Reply> {
    const bytes = typeof body === "string" ? new TextEncoder().encode(body) : new Uint8Array(body);
    return await readReply(await this.send(path, { method: "POST", body: bytes, headers }));
  }

  getKey(fields: Record<string, string | number> = {}): Promise<Reply> {
    return this.soap(envelope(getKey(fields)));
  }

  /** One key, from a call that must succeed. */
  async key(fields: Record<string, string | number> = {}): Promise<string> {
    const { keys: [key], xml } = await this.getKey(fields);
    assert(key, xml);
    return key;
  }

  useKey(key: string, user = "ANN", headers?: Headers): Promise<Response> {
    return this.post("/login", { user, key }, headers);
  }

  /** The Cookie header of a new session, opened with a key. */
  async keySession(user = "ANN", fields: Record<string, number> = {}): Promise<{ cookie: string }> {
    return sessionFrom(await this.useKey(await this.key({ user_id: user, ...fields }), user));
  }

  /** The Cookie header of a new session, opened with a password. */
  async passwordSession(user = "ADMIN", password = PASSWORD): Promise<{ cookie: string }> {
    return sessionFrom(await this.post("/login", { user, password }));
  }

  /** Whether the gate lets this session through. */
  async isSignedIn(session: { cookie: string }): Promise<boolean> {
    const { status } = await this.get("/auth/verify", session);
    assert(status === 200 || status === 401, `the gate answered ${status}`);
    return status === 200;
  }
}

function sessionFrom(response: Response): { cookie: string } {
  assert.equal(response.status, 303);
  return { cookie: cookieOf(response) };
}
