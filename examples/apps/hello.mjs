// The application of the guide. It signs a person in with OpenID Connect, and shows what it learns about them.
// It needs only Node 18 or later. For a real application use a library, as the other files in this folder do.
//
//     node hello.mjs [ISSUER] [PORT]
import { createHash, randomBytes } from "node:crypto";
import { createServer } from "node:http";
import process from "node:process";

const [issuer = "http://127.0.0.1:8080", port = "3000"] = process.argv.slice(2);
const origin = `http://localhost:${port}`;
const client = { client_id: "hello", redirect_uri: `${origin}/callback` };

const sha256 = (text) => createHash("sha256").update(text).digest("base64url");

/** Sends the browser to portal-ws. A random value in a cookie ties the answer to this browser (PKCE). */
function startSignIn(response) {
  const verifier = randomBytes(32).toString("base64url");
  const query = new URLSearchParams({
    ...client,
    response_type: "code",
    scope: "openid",
    code_challenge: sha256(verifier),
    code_challenge_method: "S256",
  });
  response.setHeader("Set-Cookie", `hello_verifier=${verifier}; Path=/; HttpOnly; SameSite=Lax`);
  response.writeHead(303, { Location: `${issuer}/oidc/authorize?${query}` }).end();
}

/** Exchanges the code that the browser brought back for a token, and asks portal-ws who the person is. */
async function fetchUser(query, verifier) {
  if (query.has("error")) throw new Error(query.get("error_description") ?? query.get("error"));
  const body = new URLSearchParams({
    ...client,
    grant_type: "authorization_code",
    code: query.get("code"),
    code_verifier: verifier,
  });
  const tokens = await fetchJson("/oidc/token", { method: "POST", body });
  return await fetchJson("/oidc/userinfo", { headers: { Authorization: `Bearer ${tokens.access_token}` } });
}

async function fetchJson(path, options) {
  const response = await fetch(issuer + path, options);
  if (!response.ok) throw new Error(`${path} answered ${response.status}: ${await response.text()}`);
  return await response.json();
}

// The application keeps no session: each page starts a new sign-in, which the person does not notice.
createServer(async (request, response) => {
  const [path, query] = request.url.split("?");
  if (path !== "/" && path !== "/callback") return response.writeHead(404).end();
  const verifier = /\bhello_verifier=([\w-]+)/.exec(request.headers.cookie ?? "")?.[1];
  if (path === "/" || !verifier) return startSignIn(response);

  response.setHeader("Set-Cookie", "hello_verifier=; Path=/; Max-Age=0");
  response.setHeader("Content-Type", "text/plain; charset=utf-8");
  response.setHeader("Cache-Control", "no-store");
  try {
    const user = await fetchUser(new URLSearchParams(query), verifier);
    const details = JSON.stringify(user, null, 2);
    response.end(`Hello, ${user.name}.\n\nportal-ws told this application:\n\n${details}\n`);
  } catch (error) {
    response.writeHead(403).end(`The sign-in failed: ${error.message}\n`);
  }
}).listen(Number(port), "127.0.0.1", () => console.log(`The application is running at ${origin}/`));
