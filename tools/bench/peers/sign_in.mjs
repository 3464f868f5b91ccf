// What a team would write instead: oidc-provider, with a one-time key in place of its sign-in form. All is kept in
// memory, nothing is logged, and anyone may ask for a key, so it does less than we do.
//
//     node sign_in.mjs CLIENT_ID CLIENT_SECRET REDIRECT_URI RS256|ES256
import { generateKeyPairSync, randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import process from "node:process";
import Provider from "oidc-provider";

const [clientId, secret, redirectUri, alg] = process.argv.slice(2);
const server = createServer().listen(0, "127.0.0.1");
await once(server, "listening");
const issuer = `http://127.0.0.1:${server.address().port}`;

const pairs = [generateKeyPairSync("rsa", { modulusLength: 2048 }), generateKeyPairSync("ec", { namedCurve: "P-256" })];
const provider = new Provider(issuer, {
  clients: [{
    client_id: clientId,
    client_secret: secret,
    redirect_uris: [redirectUri],
    id_token_signed_response_alg: alg,
  }],
  jwks: { keys: pairs.map(({ privateKey }) => privateKey.export({ format: "jwk" })) },
  cookies: { keys: [randomUUID()] },
  features: { devInteractions: { enabled: false } },
  ttl: { AccessToken: 3600, Grant: 3600, IdToken: 3600, Interaction: 60, Session: 3600 },
  findAccount: (_context, accountId) => ({ accountId, claims: () => ({ sub: accountId }) }),
});

const usersByKey = new Map();

async function signInWithKey(request, response, key) {
  const accountId = usersByKey.get(key);
  if (!usersByKey.delete(key)) return response.writeHead(401).end();
  const grant = new provider.Grant({ accountId, clientId });
  grant.addOIDCScope("openid");
  await provider.interactionFinished(request, response, {
    login: { accountId },
    consent: { grantId: await grant.save() },
  });
}

const handle = provider.callback();
server.on("request", (request, response) => {
  const { pathname, searchParams } = new URL(request.url, issuer);
  if (pathname.startsWith("/interaction/")) return signInWithKey(request, response, searchParams.get("key"));
  if (pathname !== "/key") return handle(request, response);
  const key = randomUUID();
  usersByKey.set(key, searchParams.get("user"));
  response.end(key);
});
console.log(`listening on ${issuer}`);
