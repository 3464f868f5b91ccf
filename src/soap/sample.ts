import type { Credentials } from "../core/calls.ts";
import { escapeXml } from "./response/markup.ts";
import { SOAP_11 } from "./versions.ts";
import { NAMESPACE } from "./wsdl.ts";

/** A SOAP 1.1 request for people to read and copy. */
export function sampleRequest(
  { username, password }: Credentials,
  name: string,
  fields: Record<string, string> = {},
): string {
  const lines = linesOf(Object.entries(fields)).map((line) => `\n      ${line}`);
  const method = lines.length > 0 ? `<${name}>${lines.join("")}\n    </${name}>` : `<${name}/>`;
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

/** A field's name may be a path, such as `criteria/date_from`. Fields whose paths begin alike share that element. */
function linesOf(fields: readonly (readonly [path: string, value: string])[]): string[] {
  return [...Map.groupBy(fields, ([path]) => path.replace(/\/.*/, ""))].flatMap(([name, group]) => {
    const leaf = group.find(([path]) => path === name);
    if (leaf) return [`<${name}>${escapeXml(leaf[1])}</${name}>`];
    const inner = linesOf(group.map(([path, value]) => [path.slice(name.length + 1), value]));
    return [`<${name}>`, ...inner.map((line) => `  ${line}`), `</${name}>`];
  });
}

/** A POSIX shell command that posts `request`. */
export function curlCommand(url: string, request: string): string {
  const quote = (text: string) => `'${text.replaceAll("'", "'\\''")}'`;
  return `curl ${quote(url)} -H 'Content-Type: text/xml' --data-binary ${quote(request)}`;
}
