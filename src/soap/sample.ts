import type { Credentials } from "../core/calls.ts";
import { escapeXml } from "./markup.ts";
import { SOAP_11 } from "./versions.ts";
import { NAMESPACE } from "./wsdl.ts";

/** A SOAP 1.1 request for people to read and copy: getKey for this user, or getInfo without one. */
export function sampleRequest({ username, password }: Credentials, userId?: string): string {
  const method = userId === undefined ? "<getInfo/>" : `<getKey>
      <user_id>${escapeXml(userId)}</user_id>
      <key_min>10</key_min>
    </getKey>`;
  return `<soap:Envelope xmlns:soap="${SOAP_11.namespace}" xmlns="${NAMESPACE}">
  <soap:Header>
    <requestHdr>
      <Username>${escapeXml(username)}</Username>
      <Password>${escapeXml(password)}</Password>
    </requestHdr>
  </soap:Header>
  <soap:Body>
    ${method}
  </soap:Body>
</soap:Envelope>`;
}

/** A POSIX shell command that posts `request`. */
export function curlCommand(url: string, request: string): string {
  const quote = (text: string) => `'${text.replaceAll("'", "'\\''")}'`;
  return `curl ${quote(url)} -H 'Content-Type: text/xml' --data-binary ${quote(request)}`;
}
