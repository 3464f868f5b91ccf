// An application's side of OpenID Connect, by hand, so that a test can get any step wrong.
import assert from "node:assert/strict";
import { createLocalJWKSet, decodeJwt, jwtVerify } from "jose";
import { addApp, type AppInput } from "../../src/core/apps/apps.ts";
import type { Client } from "./client.ts";
import { Fixture, OPERATOR, ORIGIN } from "./fixture.ts";

type Fields = Record<string, string | undefined>;
type Headers = Record<string, string>;

/** From RFC 7636, appendix B. */
export const VERIFIER = "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk";
export const PKCE = { code_challenge: "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM", code_challenge_method: "S256" };

const given = (fields: Fields) =>
  Object.fromEntries(Object.entries(fields).filter((pair): pair is [string, string] => pair[1] !== undefined));

export const basic = (id: string, secret = ""): Headers => ({ authorization: `Basic ${btoa(`${id}:${secret}`)}` });

export const queryOf = (response: Response): Record<string, string> =>
  Object.fromEntries(new URL(response.headers.get("location") ?? "", ORIGIN).searchParams);

export class RelyingParty {
  readonly redirectUri: string;

  constructor(readonly provider: Client, readonly name: string, readonly secret: string | undefined) {
    this.redirectUri = `https://${name}.test/callback`;
  }

  /** Open to ACME, which ANN is in, and with a secret. */
  static async register(f: Fixture, name = "wiki", input: AppInput = {}): Promise<RelyingParty> {
    const { secret } = await addApp(f.portal, OPERATOR, name, {
      url: `https://${name}.test/start`,
      access: { groups: ["ACME"] },
      redirectUris: [`https://${name}.test/callback`],
      postLogoutUris: [`https://${name}.test/bye`],
      generateSecret: true,
      ...input,
    });
    return new RelyingParty(f, name, secret);
  }

  request(fields: Fields = {}): Record<string, string> {
    const usual = { client_id: this.name, redirect_uri: this.redirectUri, response_type: "code", scope: "openid" };
    return given({ ...usual, state: "st", ...fields });
  }

  authorize(session: Headers = {}, fields: Fields = {}): Promise<Response> {
    return this.provider.get(`/oidc/authorize?${new URLSearchParams(this.request(fields))}`, session);
  }

  async code(session: Headers, fields: Fields = {}): Promise<string> {
    const response = await this.authorize(session, fields);
    assert(queryOf(response).code, response.headers.get("location") ?? await response.text());
    return queryOf(response).code as string;
  }

  exchange(code: string, fields: Fields = {}, headers = basic(this.name, this.secret)): Promise<Response> {
    const body = given({ grant_type: "authorization_code", code, redirect_uri: this.redirectUri, ...fields });
    return this.provider.post("/oidc/token", body, headers);
  }

  /** The whole flow, which must succeed. */
  async signIn(session: Headers, fields: Fields = {}) {
    const response = await this.exchange(await this.code(session, fields));
    const tokens = await response.json();
    assert.equal(response.status, 200, JSON.stringify(tokens));
    return { ...tokens, claims: decodeJwt(tokens.id_token) };
  }

  userInfo(accessToken: string): Promise<Response> {
    return this.provider.get("/oidc/userinfo", { authorization: `Bearer ${accessToken}` });
  }
}

/** A service with an issuer, the application `wiki`, and a session of ANN. */
export async function withWiki(input: AppInput = {}) {
  const f = await Fixture.start({ publicUrl: ORIGIN });
  const wiki = await RelyingParty.register(f, "wiki", input);
  return { f, wiki, ann: await f.keySession(), [Symbol.asyncDispose]: () => f[Symbol.asyncDispose]() };
}

/** Checks a token as an application would. */
export async function verified(f: Fixture, token: string, audience: string, algorithm = "RS256") {
  const keys = createLocalJWKSet(await (await f.get("/oidc/jwks")).json());
  return await jwtVerify(token, keys, {
    issuer: ORIGIN,
    audience,
    algorithms: [algorithm],
    currentDate: new Date(f.nowMs),
  });
}

/** An application's back-channel logout URI, on loopback. */
export class Inbox implements AsyncDisposable {
  readonly tokens: string[] = [];
  answer: () => Response | Promise<Response> = () => new Response();
  readonly #server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    assert.equal(request.headers.get("content-type"), "application/x-www-form-urlencoded");
    this.tokens.push(new URLSearchParams(await request.text()).get("logout_token") ?? "");
    return await this.answer();
  });
  readonly uri = `http://127.0.0.1:${this.#server.addr.port}/notices`;

  /** The `sid` of each logout token that has arrived. */
  get sessions(): unknown[] {
    return this.tokens.map((token) => decodeJwt(token).sid);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#server.shutdown();
  }
}
