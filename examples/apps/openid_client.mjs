// The least that an application needs with openid-client. It has no secret, and so uses PKCE.
//
//     npm install express openid-client
//     node openid_client.mjs
import express from "express";
import * as client from "openid-client";

const ORIGIN = "http://track.example.com:3000";

const config = await client.discovery(new URL("https://portal.example.com"), "track");
const sessions = new Map();
const sessionOf = (request) => sessions.get(/\btrack_session=([\w-]+)/.exec(request.headers.cookie)?.[1]) ?? {};

function beginSession(response, session) {
  const id = crypto.randomUUID();
  sessions.set(id, session);
  response.cookie("track_session", id, { httpOnly: true, sameSite: "lax" });
}

const app = express();

app.get("/login", async (_request, response) => {
  const verifier = client.randomPKCECodeVerifier();
  beginSession(response, { verifier });
  const url = client.buildAuthorizationUrl(config, {
    redirect_uri: `${ORIGIN}/callback`,
    scope: "openid",
    code_challenge: await client.calculatePKCECodeChallenge(verifier),
    code_challenge_method: "S256",
  });
  response.redirect(url.href);
});

app.get("/callback", async (request, response) => {
  const checks = { pkceCodeVerifier: sessionOf(request).verifier };
  beginSession(response, { tokens: await client.authorizationCodeGrant(config, new URL(request.url, ORIGIN), checks) });
  response.redirect("/");
});

// Asking UserInfo for each page takes the place of logout notices: it refuses once the session has ended.
app.get("/", async (request, response) => {
  const { tokens } = sessionOf(request);
  const user = tokens && await client.fetchUserInfo(config, tokens.access_token, tokens.claims().sub).catch(() => null);
  if (!user) return response.redirect("/login");
  response.type("text").send(`Signed in as ${user.preferred_username}`);
});

app.get("/logout", (request, response) => {
  const hint = sessionOf(request).tokens?.id_token ?? "";
  response.clearCookie("track_session").redirect(client.buildEndSessionUrl(config, { id_token_hint: hint }).href);
});

app.listen(3000);
