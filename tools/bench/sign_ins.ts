// Applications: whole sign-ins beside oidc-provider, and the gate with an application's name.
import assert from "node:assert/strict";
import { decodeJwt } from "jose";
import { Cli } from "../../tests/support/cli.ts";
import { Client } from "../../tests/support/client.ts";
import { basic, queryOf, RelyingParty } from "../../tests/support/oidc.ts";
import { serve, tempDir } from "../../tests/support/process.ts";
import { FEW_USERS, fill, userIdOf } from "./data.ts";
import type { Peers } from "./peers.ts";
import { previousRelease } from "./previous.ts";
import { reportRatio, timed } from "./report.ts";
import { type Effort, interleaved, type Result, verifyLoad, wrk } from "./wrk.ts";

const [APP, REDIRECT_URI] = ["wiki", "https://wiki.test/callback"];
const PEOPLE_AT_ONCE = 32;

/** From asking for a key to the claims of the ID token. */
type SignIn = (userId: string) => Promise<unknown>;

export async function benchSignIns(peers: Peers, { rounds, seconds }: Effort): Promise<void> {
  using folder = tempDir();
  await fill(folder.path, FEW_USERS, 0);
  using previous = await previousRelease();
  const cli = new Cli(folder.path);
  const addApp = `app add ${APP} --allow-group ACME --redirect-uri ${REDIRECT_URI} --generate-secret --json`.split(" ");
  const secret = JSON.parse(await cli.ok(addApp)).client_secret;
  const earlierSecret = JSON.parse(await previous.run(addApp)).client_secret;
  await using ours = await serve(folder.path, ["--public-url", "http://portal.test"]);
  await using earlier = await previous.serve(["--public-url", "http://portal.test"]);

  for (const alg of ["RS256", "ES256"]) {
    await cli.ok(`app set ${APP} --signing-alg ${alg}`);
    await using peer = await peers.start("sign_in.mjs", APP, secret, REDIRECT_URI, alg);
    // The previous release signs only with RS256.
    const signIns = await interleaved(rounds, {
      ours: () => repeatedly(ourSignIn(Client.at(ours.url), secret), seconds),
      earlier: () => repeatedly(ourSignIn(Client.at(earlier.url), earlierSecret), seconds),
      peer: () => repeatedly(peersSignIn(peer.url, secret), seconds),
    });
    const measure = `Sign-ins from key to ID token with ${alg}, ${PEOPLE_AT_ONCE} at once`;
    reportRatio(measure, signIns.ours, "peer", signIns.peer, 1, signIns.earlier);
  }

  const plain = verifyLoad(ours.url);
  const gate = await interleaved(rounds, {
    named: () => wrk({ ...plain, url: `${plain.url}/${APP}` }, 32, seconds),
    plain: () => wrk(plain, 32, seconds),
  });
  reportRatio("`/auth/verify/NAME`, 32 connections", gate.named, "without a name", gate.plain, 0.9);
}

function ourSignIn(client: Client, secret: string): SignIn {
  const app = new RelyingParty(client, APP, secret);
  return async (userId) => assert.equal((await app.signIn(await client.keySession(userId))).claims.nickname, userId);
}

function peersSignIn(url: string, secret: string): SignIn {
  const client = Client.at(url);
  const query = new URLSearchParams(new RelyingParty(client, APP, secret).request());
  const nextPath = (response: Response) => new URL(response.headers.get("location") ?? "", url).pathname;
  return async (userId) => {
    const key = await (await client.get(`/key?user=${userId}`)).text();
    const begun = await client.get(`/auth?${query}`);
    const cookie = begun.headers.getSetCookie().map((line) => line.split(";")[0]).join("; ");
    const signedIn = await client.get(`${nextPath(begun)}?key=${key}`, { cookie });
    const { code = "" } = queryOf(await client.get(nextPath(signedIn), { cookie }));
    const fields = { grant_type: "authorization_code", code, redirect_uri: REDIRECT_URI };
    const tokens = await (await client.post("/token", fields, basic(APP, secret))).json();
    assert.equal(decodeJwt(tokens.id_token).sub, userId);
  };
}

/** wrk cannot carry an answer into the next request, so this process is the client. */
async function repeatedly(signIn: SignIn, seconds: number): Promise<Result> {
  const durationsMs: number[] = [];
  const endMs = performance.now() + seconds * 1000;
  const person = async (_: unknown, number: number) => {
    while (performance.now() < endMs) durationsMs.push(await timed(() => signIn(userIdOf(number))));
  };
  const ms = await timed(() => Promise.all(Array.from({ length: PEOPLE_AT_ONCE }, person)));
  const p99Ms = durationsMs.sort((a, b) => a - b)[Math.floor(durationsMs.length * 0.99)] ?? NaN;
  return { perSecond: durationsMs.length / ms * 1000, p99Ms };
}
