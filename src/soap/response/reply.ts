// Builds the SOAP envelope of a response or a fault.
import type { Answer } from "../../core/calls.ts";
import { Code, describeCode } from "../../core/codes.ts";
import type { Stamp } from "../../core/log/write.ts";
import { DATESTAMPS, type DatestampStyle, MINUTE_MS, utcTime } from "../../text/time.ts";
import type { Fault, QName } from "../fault.ts";
import { Markup, tag } from "./markup.ts";
import type { LargeContent, Records } from "../methods/method.ts";
import { XML_NAMESPACE } from "../request/parse.ts";
import type { ReplyStyle } from "../request/read.ts";
import { faultKind, SOAP_11, SOAP_12, VERSIONS } from "../versions.ts";
import { NAMESPACE } from "../wsdl.ts";

const MAX_NAMESPACE_LENGTH = 1000;

/** A placeholder for content that is streamed. `escapeXml` replaces every NUL, so this is the only one in a reply. */
const PLACEHOLDER = new Markup("\0");

/** The response to a request that was read, whether it was served or refused. */
export function answerReply(style: ReplyStyle, datestamp: DatestampStyle, answer: Answer<Records>): Response {
  const { entry, description, value } = answer;
  const header = tag("responseHdr", headerFields(entry, datestamp, entry.code, description, value?.count ?? 0));
  const content = value?.content;
  const isLarge = content && !(content instanceof Markup);
  const children = [header, isLarge ? PLACEHOLDER : content];
  const namespace = namespaceOf(style);
  // With a prefix instead of a default namespace, the children are in no namespace.
  const body = style.method?.isUnqualified && namespace
    ? tag(`m:${entry.event}Response`, children, { "xmlns:m": namespace })
    : tag(`${entry.event}Response`, children, { xmlns: namespace });
  const action = `${style.addressing?.action || `${NAMESPACE}:${entry.event}`}Response`;
  return reply(style, 200, replyHeaderBlocks(style, entry, action), body, isLarge ? content : undefined);
}

export function faultReply(style: ReplyStyle, datestamp: DatestampStyle, stamp: Stamp, fault: Fault): Response {
  const { version } = style;
  const { name, status } = faultKind(version, fault.code);
  const fields = headerFields(stamp, datestamp, fault.code, describeCode(fault.code), 0);
  const header = tag("responseHdr", fields, { xmlns: namespaceOf(style) });

  const blocks = replyHeaderBlocks(style, stamp, style.addressing?.faultAction ?? "");
  // A fault's detail may only describe errors in the Body (SOAP 1.1, 4.4). For other errors, responseHdr goes into the
  // SOAP header.
  const inHeader = fault.code === Code.versionMismatch || fault.code === Code.mustUnderstand;
  if (inHeader) blocks.push(header);
  if (fault.code === Code.versionMismatch) blocks.push(upgradeBlock());
  if (version === SOAP_12) blocks.push(...fault.notUnderstood.flatMap(notUnderstoodBlock));

  const content = version === SOAP_11
    ? [
      tag("faultcode", `soap:${name}`),
      tag("faultstring", fault.message),
      inHeader ? undefined : tag("detail", header),
    ]
    : [
      tag("soap:Code", tag("soap:Value", `soap:${name}`)),
      tag("soap:Reason", tag("soap:Text", fault.message, { "xml:lang": "en" })),
      inHeader ? undefined : tag("soap:Detail", header),
    ];
  return reply(style, status, blocks, tag("soap:Fault", content));
}

function reply(
  { version }: ReplyStyle,
  status: number,
  blocks: Markup[],
  body: Markup,
  large?: LargeContent,
): Response {
  const content = [blocks.length > 0 ? tag("soap:Header", blocks) : undefined, tag("soap:Body", body)];
  const { xml } = tag("soap:Envelope", content, { "xmlns:soap": version.namespace });
  const headers = { "Content-Type": version.contentType, "Cache-Control": "no-store" };
  const document = `<?xml version="1.0" encoding="utf-8"?>${xml}`;
  if (!large) return new Response(document, { status, headers });

  const [head = "", tail = ""] = document.split(PLACEHOLDER.xml);
  const whole = large.between(head, tail);
  return new Response(whole.body, { status, headers: { ...headers, "Content-Length": String(whole.length) } });
}

function headerFields(
  stamp: Stamp,
  datestamp: DatestampStyle,
  code: number,
  description: string,
  count: number,
): Markup[] {
  return [
    tag("response_id", stamp.responseId),
    tag("response_datestamp", DATESTAMPS[datestamp](stamp.atMs)),
    tag("response_code", code),
    tag("response_code_desc", description),
    tag("record_count", count),
  ];
}

/** Whether a document may declare this namespace (Namespaces in XML, 3), and it is of a sane size. */
function canDeclare(namespace: string): boolean {
  return namespace !== XML_NAMESPACE && namespace !== "http://www.w3.org/2000/xmlns/" &&
    namespace.length <= MAX_NAMESPACE_LENGTH;
}

function namespaceOf({ namespace = NAMESPACE }: ReplyStyle): string {
  return canDeclare(namespace) ? namespace : NAMESPACE;
}

/** The WS-Addressing and WS-Security header blocks that a client expects back if it sent them. */
function replyHeaderBlocks({ addressing, timestamp }: ReplyStyle, { atMs }: Stamp, action: string): Markup[] {
  const blocks: Markup[] = [];
  if (addressing) {
    const xmlns = addressing.namespace;
    blocks.push(tag("Action", action, { xmlns }));
    if (addressing.messageId) blocks.push(tag("RelatesTo", addressing.messageId, { xmlns }));
  }
  if (timestamp) {
    const times = [tag("Created", utcTime(atMs)), tag("Expires", utcTime(atMs + 5 * MINUTE_MS))];
    blocks.push(
      tag("Security", tag("Timestamp", times, { xmlns: timestamp.namespace }), { xmlns: timestamp.securityNamespace }),
    );
  }
  return blocks;
}

/** The header block that lists the envelope versions that we support (SOAP 1.2, 5.4.7 and appendix A). */
function upgradeBlock(): Markup {
  const supported = VERSIONS.map(({ namespace }) =>
    tag("u:SupportedEnvelope", "", { qname: "v:Envelope", "xmlns:v": namespace })
  );
  return tag("u:Upgrade", supported, { "xmlns:u": SOAP_12.namespace });
}

/** The header block that names a mandatory block that we did not understand (SOAP 1.2, 5.4.8). */
function notUnderstoodBlock({ namespace, name }: QName): Markup[] {
  if (!canDeclare(namespace)) return [];
  return [tag("soap:NotUnderstood", "", namespace ? { qname: `h:${name}`, "xmlns:h": namespace } : { qname: name })];
}
