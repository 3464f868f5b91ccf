// Stage 1 of reading a request: from the HTTP body to the bytes of the envelope.
//
// A client may compress the body, wrap the envelope in a MIME multipart message (as MTOM does), or both. The headers
// that announce this are often missing or wrong, so the bytes are trusted first.
import { Buffer } from "node:buffer";
import { gunzipSync, inflateRawSync, inflateSync, type ZlibOptions } from "node:zlib";
import { Code } from "../../core/codes.ts";
import { BODY_LIMITS } from "../../http/body.ts";
import { quoted } from "../../text/plain.ts";
import { Fault, malformed } from "../fault.ts";

const MAX_CODINGS = 3;
const SUPPORTED_CODING = /^(x-)?(gzip|deflate)$/;

/** Values of Content-Encoding that mean no compression. Some clients put their charset in this header. */
const NOT_A_CODING = /^(|identity|none|utf-?8)$/;

/** Matches `; name=value` or `; name="value"` in a Content-Type. */
const PARAMETER = /[;,]\s*([\w-]+)\s*=\s*(?:"([^"]*)"|([^;,\s]*))/g;

export interface Payload {
  bytes: Uint8Array;
  /** What the sender says the bytes are. It may be wrong or empty. */
  contentType: string;
}

/** Decompresses the body, and takes the envelope out of a multipart message if it is in one. */
export function unwrap({ bytes, contentType }: Payload, contentEncoding = ""): Payload {
  const inflated = inflate(bytes, contentEncoding);
  const isDeclaredMultipart = /^\s*multipart\//i.test(contentType);
  const isMultipart = isDeclaredMultipart || startsWithBoundary(inflated);
  const root = isMultipart ? rootPart(inflated, contentType) : undefined;
  return root ?? { bytes: inflated, contentType };
}

/** A parameter of a Content-Type, without its quotes. */
export function parameterOf(contentType: string, name: "charset" | "boundary" | "start"): string | undefined {
  for (const [, key, quotedValue, value] of contentType.matchAll(PARAMETER)) {
    if (key?.toLowerCase() === name) return quotedValue ?? value;
  }
  return undefined;
}

/** Undoes each coding that Content-Encoding lists, or detects compression if it lists none. */
function inflate(body: Uint8Array, contentEncoding: string): Uint8Array {
  const codings = contentEncoding.toLowerCase().split(",")
    .map((coding) => coding.trim())
    .filter((coding) => !NOT_A_CODING.test(coding));
  if (codings.length === 0) return inflateOnce(body, undefined);

  if (codings.length > MAX_CODINGS || !codings.every((coding) => SUPPORTED_CODING.test(coding))) {
    throw new Fault(Code.unreadableEncoding, `the content encoding ${quoted(contentEncoding)} is not gzip or deflate`);
  }
  // The header lists the codings in the order in which they were applied, so the last is undone first.
  return codings.reduceRight(inflateOnce, body);
}

/** Undoes one layer of compression. `coding` is what the header claims, and the first two bytes overrule it. */
function inflateOnce(bytes: Uint8Array, coding: string | undefined): Uint8Array {
  const format = compressionOf(bytes);
  if (!format && !coding) return bytes;

  // The limit stops a small body from inflating into one that fills the memory. Passing it throws a RangeError.
  const options = { maxOutputLength: BODY_LIMITS.bytes };
  try {
    if (format === "gzip") return gunzipSync(bytes, options);
    if (format === "zlib") return inflateSync(bytes, options);
    return inflateUnrecognized(bytes, options);
  } catch (error) {
    if (error instanceof RangeError) {
      throw new Fault(Code.overLimit, `the body is larger than ${BODY_LIMITS.bytes / 1024} KiB after inflating`);
    }
    // A proxy may have inflated the body already, without removing the header.
    if (!format && looksUncompressed(bytes)) return bytes;
    const expected = format === "gzip" ? "gzip" : coding ?? "deflate";
    throw new Fault(Code.unreadableEncoding, `the body is not valid ${expected} data`);
  }
}

/** Recognizes gzip (RFC 1952, 2.3.1) and the usual kind of zlib (RFC 1950, 2.2) by their first two bytes. */
function compressionOf(bytes: Uint8Array): "gzip" | "zlib" | undefined {
  const [first = 0, second = 0] = bytes;
  if (first === 0x1f && second === 0x8b) return "gzip";
  if (first === 0x78 && (first * 256 + second) % 31 === 0) return "zlib";
  return undefined;
}

/** Tries zlib with an unusual window size, and then deflate without a zlib header, which .NET sends. */
function inflateUnrecognized(bytes: Uint8Array, options: ZlibOptions): Uint8Array {
  try {
    return inflateSync(bytes, options);
  } catch (error) {
    if (error instanceof RangeError) throw error;
    return inflateRawSync(bytes, options);
  }
}

/** Whether the bytes start like XML or a multipart boundary, after any white space or byte order mark. */
const looksUncompressed = (bytes: Uint8Array) => /^[\s\0\xef\xbb\xbf\xfe\xff]*[<-]/.test(latin1(bytes));

const startsWithBoundary = (bytes: Uint8Array) => /^\s*--/.test(latin1(bytes.subarray(0, 6)));

/** Turns each byte into one character, so that bytes in any encoding can be searched as a string and turned back. */
const latin1 = (bytes: Uint8Array) => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("latin1");

/**
 * Finds the part of a multipart message that holds the envelope. That is the one whose Content-ID is the `start`
 * parameter, or otherwise the first (RFC 2387, 3.2). Returns undefined if the body has no boundary, and so is not
 * multipart after all.
 */
function rootPart(bytes: Uint8Array, contentType: string): Payload | undefined {
  // With a line break in front, the first boundary looks like all the others.
  const text = `\n${latin1(bytes)}`;
  const boundary = boundaryOf(text, contentType);
  if (!boundary) return undefined;

  const parts = text.split(`\n--${boundary}`)
    .slice(1) // What comes before the first boundary is not a part.
    .filter((part) => !part.startsWith("--")) // Nor is what follows the closing boundary.
    .map(splitPart);
  const startId = bareContentId(parameterOf(contentType, "start") ?? "");
  const named = parts.find((part) => startId && bareContentId(part.header("content-id")) === startId);
  const root = named ?? parts[0];
  if (!root) throw malformed("the multipart body has no parts");
  return {
    bytes: undoTransferEncoding(root.content, root.header("content-transfer-encoding").toLowerCase()),
    contentType: root.header("content-type"),
  };
}

/** The boundary that the Content-Type declares or, if the body does not use that one, the first that it does use. */
function boundaryOf(text: string, contentType: string): string | undefined {
  const declared = parameterOf(contentType, "boundary")?.slice(0, 200);
  if (declared && text.includes(`\n--${declared}`)) return declared;
  return /\n--(\S{1,200})/.exec(text)?.[1];
}

/** Clients write the same Content-ID as `<id>`, `cid:id` or `id`. */
const bareContentId = (id: string) => id.replace(/^(<|cid:)|>$/g, "");

/** Splits a part at its first blank line into headers and content. `header` takes a name in lower case. */
function splitPart(part: string): { header(name: string): string; content: string } {
  const blankLine = /\n\r?\n/.exec(part);
  // A line that starts with white space continues the header before it.
  const headers = part.slice(0, blankLine?.index).replace(/\n[ \t]/g, " ").split("\n");
  return {
    header: (name) =>
      headers.find((line) => line.toLowerCase().startsWith(`${name}:`))?.slice(name.length + 1).trim() ?? "",
    // The line break before the next boundary belongs to that boundary (RFC 2046, 5.1.1).
    content: blankLine ? part.slice(blankLine.index + blankLine[0].length).replace(/\r$/, "") : "",
  };
}

function undoTransferEncoding(content: string, encoding: string): Uint8Array {
  if (/^(|binary|[78]bit)$/.test(encoding)) return Buffer.from(content, "latin1");
  if (encoding === "base64") return Buffer.from(content, "base64");
  if (encoding !== "quoted-printable") {
    throw new Fault(Code.unreadableEncoding, "the Content-Transfer-Encoding of the envelope's part is unknown");
  }
  // In quoted-printable, "=41" is one byte in hexadecimal, and "=" at the end of a line joins it to the next.
  const unquoted = content.replace(
    /=(?:\r?\n|([\dA-F]{2}))/gi,
    (_, hex) => hex ? String.fromCharCode(parseInt(hex, 16)) : "",
  );
  return Buffer.from(unquoted, "latin1");
}
