// Requests are written here by hand, and replies read with patterns, so that tests share no code with the service.

export const SOAP_11 = "http://schemas.xmlsoap.org/soap/envelope/";
export const SOAP_12 = "http://www.w3.org/2003/05/soap-envelope";
export const NAMESPACE = "urn:portal-ws:core";

/** That of every sample account. It needs escaping in XML, and is not ASCII. */
export const PASSWORD = "pässword <€> & more";

export const escape = (text: string): string =>
  text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

export function credentials(username = "ERP", password = PASSWORD): string {
  return `<requestHdr><Username>${username}</Username><Password>${escape(password)}</Password></requestHdr>`;
}

export function envelope(body: string, header: string = credentials(), version = SOAP_11): string {
  return `<s:Envelope xmlns:s="${version}" xmlns="${NAMESPACE}"><s:Header>${header}</s:Header><s:Body>${body}</s:Body></s:Envelope>`;
}

export function getKey(fields: Record<string, string | number> = {}): string {
  const children = Object.entries({ user_id: "ANN", ...fields }).map(([name, value]) => `<${name}>${value}</${name}>`);
  return `<getKey>${children.join("")}</getKey>`;
}

export interface Reply {
  status: number;
  headers: Headers;
  xml: string;
  id: string;
  code: number;
  keys: string[];
  /** The text of a fault. */
  fault: string | undefined;
  field(name: string): string | undefined;
}

export async function readReply(response: Response): Promise<Reply> {
  const xml = await response.text();
  const field = (name: string) => new RegExp(`<(?:\\w+:)?${name}(?: [^>]*)?>([^<]*)<`).exec(xml)?.[1];
  return {
    status: response.status,
    headers: response.headers,
    xml,
    id: field("response_id") ?? "",
    code: Number(field("response_code")),
    keys: field("passKey")?.split(",") ?? [],
    fault: field("faultstring") ?? field("Text"),
    field,
  };
}

/** The value of the session cookie that a response sets, as a Cookie header. */
export const cookieOf = (response: Response): string => response.headers.get("set-cookie")?.split(";")[0] ?? "";

const OASIS = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss";

/** Header blocks as WCF sends them. */
export const WS_HEADERS = {
  addressing: [
    ["Action", "urn:portal-ws:core:getKey"],
    ["MessageID", "urn:uuid:1&amp;2"],
    ["ReplyTo", "<a:Address>http://www.w3.org/2005/08/addressing/anonymous</a:Address>"],
    ["To", "http://portal.test/soap"],
  ].map(([name, content]) =>
    `<a:${name} xmlns:a="http://www.w3.org/2005/08/addressing" s:mustUnderstand="1">${content}</a:${name}>`
  ).join(""),
  security:
    `<o:Security s:mustUnderstand="1" xmlns:o="${OASIS}-wssecurity-secext-1.0.xsd" xmlns:u="${OASIS}-wssecurity-utility-1.0.xsd">` +
    "<u:Timestamp u:Id='_0'><u:Created>2001-01-01T00:00:00Z</u:Created></u:Timestamp>" +
    `<o:UsernameToken><o:Username>ERP</o:Username><o:Password Type="${OASIS}-username-token-profile-1.0#PasswordText">` +
    `${escape(PASSWORD)}</o:Password></o:UsernameToken></o:Security>`,
};
