// Prints a sign-in link, with node-soap.
//
//     npm install soap
//     WS_PASSWORD=... node node_client.mjs http://127.0.0.1:8080 ERP JSMITH
import process from "node:process";
import soap from "soap";

const [baseUrl, account, user] = process.argv.slice(2);

const client = await soap.createClientAsync(`${baseUrl}/soap?wsdl`);
const requestHdr = { Username: account, Password: process.env.WS_PASSWORD };
client.addSoapHeader({ requestHdr }, "", "portal", "urn:portal-ws:core");

function checked([response]) {
  const { response_code, response_code_desc } = response.responseHdr;
  if (response_code === 0) return response;
  console.error(`Refused with ${response_code}: ${response_code_desc}`);
  process.exit(1);
}

console.log("Connected to", checked(await client.getInfoAsync({})).portalInfo.system_name);
const key = checked(await client.getKeyAsync({ user_id: user, key_length: 20 })).portalKey.passKey;
console.log(`${baseUrl}/login?${new URLSearchParams({ user, key })}`);
