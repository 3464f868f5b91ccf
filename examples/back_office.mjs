// The page of a back office that makes a new link, for `--return-url`. It needs only Node 18 or later.
//
//     WS_PASSWORD=... node back_office.mjs https://portal.example.com ERP JSMITH 4000
//     portal-ws user set ERP --return-url http://localhost:4000/portal-link
import { createServer } from "node:http";
import process from "node:process";

const [portalUrl, account, user, port = "4000"] = process.argv.slice(2);

/**
 * This example has one user, and listens only on this machine. A real back office must take the user from its own
 * sign-in here, and never from the address: whoever gets past this function is signed in to the portal.
 */
const signedInUser = (_request) => user;

const escapeXml = (text) => text.replace(/[&<>]/g, (char) => `&#${char.charCodeAt(0)};`);

async function getKey(userId) {
  const body = `<Envelope xmlns="http://schemas.xmlsoap.org/soap/envelope/">
    <Header><Username>${escapeXml(account)}</Username><Password>${
    escapeXml(process.env.WS_PASSWORD)
  }</Password></Header>
    <Body><getKey><user_id>${escapeXml(userId)}</user_id><key_length>20</key_length></getKey></Body>
  </Envelope>`;
  const response = await fetch(`${portalUrl}/soap`, { method: "POST", headers: { "Content-Type": "text/xml" }, body });
  const xml = await response.text();
  const field = (name) => new RegExp(`<(?:\\w+:)?${name}>([^<]*)<`).exec(xml)?.[1];
  if (field("response_code") !== "0") throw new Error(field("response_code_desc") ?? `HTTP ${response.status}`);
  return field("passKey");
}

createServer(async (request, response) => {
  const url = new URL(request.url, "http://localhost");
  if (url.pathname !== "/portal-link") return response.writeHead(404).end();
  try {
    const userId = signedInUser(request);
    const link = new URLSearchParams({ user: userId, key: await getKey(userId) });
    // These two say where the person was. portal-ws checks them again, so they can be passed on as they came.
    for (const name of ["next", "app"]) if (url.searchParams.has(name)) link.set(name, url.searchParams.get(name));
    response.writeHead(303, { "Location": `${portalUrl}/login?${link}`, "Cache-Control": "no-store" }).end();
  } catch (error) {
    response.writeHead(502, { "Content-Type": "text/plain; charset=utf-8" }).end(
      `No link was made: ${error.message}\n`,
    );
  }
}).listen(Number(port), "127.0.0.1", () => console.log(`The back office is at http://localhost:${port}/portal-link`));
