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
