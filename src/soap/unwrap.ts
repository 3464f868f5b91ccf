// Stage 1 of reading a request: from the HTTP body to the bytes of the envelope.
import { Buffer } from "node:buffer";
import { gunzipSync, inflateRawSync, inflateSync } from "node:zlib";
import { Code } from "../core/codes.ts";
import { BODY_LIMITS } from "../http/body.ts";
import { quoted } from "../text/plain.ts";
import { Fault, malformed } from "./fault.ts";

const MAX_CODINGS = 3;

export interface Payload {
  bytes: Uint8Array;
  /** What the sender says the bytes are. It may be wrong or empty. */
  contentType: string;
}

/** Undoes compression and a multipart wrapper, going by the bytes wherever they tell. */
export function unwrap({ bytes, contentType }: Payload, contentEncoding = ""): Payload {
  const inflated = inflate(bytes, contentEncoding);
  const isMultipart = /^\s*multipart\//i.test(contentType) ||
    /^\s*--/.test(latin1(inflated.subarray(0, 6)));
  return (isMultipart && rootPart(inflated, contentType)) || { bytes: inflated, contentType };
}

/** A parameter of a Content-Type, without its quotes. */
export function parameterOf(contentType: string, name: "charset" | "boundary" | "start"): string | undefined {
  for (const [, key, quotedValue, value] of contentType.matchAll(/[;,]\s*([\w-]+)\s*=\s*(?:"([^"]*)"|([^;,\s]*))/g)) {
    if (key?.toLowerCase() === name) return quotedValue ?? value;
  }
  return undefined;
}

function inflate(body: Uint8Array, contentEncoding: string): Uint8Array {
  // Some clients put their charset in this header.
  const codings = contentEncoding.toLowerCase().split(",").map((coding) => coding.trim())
    .filter((coding) => !/^(|identity|none|utf-?8)$/.test(coding));
  const unknown = codings.find((coding) => !/^(x-)?(gzip|deflate)$/.test(coding));
  if (unknown !== undefined || codings.length > MAX_CODINGS) {
    throw new Fault(Code.unreadableEncoding, `the content encoding ${quoted(contentEncoding)} is not gzip or deflate`);
  }
  return (codings.length > 0 ? codings : [undefined]).reduceRight(inflateOnce, body);
}

function inflateOnce(bytes: Uint8Array, coding: string | undefined): Uint8Array {
  const [first = 0, second = 0] = bytes;
  const isGzip = first === 0x1f && second === 0x8b;
  const isZlib = first === 0x78 && (first * 256 + second) % 31 === 0; // RFC 1950, 2.2
  if (!isGzip && !isZlib && !coding) return bytes;
  try {
    return (isGzip ? gunzipSync : isZlib ? inflateSync : inflateOther)(bytes, { maxOutputLength: BODY_LIMITS.bytes });
  } catch (error) {
    if (error instanceof RangeError) {
      throw new Fault(Code.overLimit, `the body is larger than ${BODY_LIMITS.bytes / 1024} KiB after inflating`);
    }
    // A proxy may have inflated it already and left the header.
    if (!isGzip && !isZlib && /^[\s\0\xef\xbb\xbf\xfe\xff]*[<-]/.test(latin1(bytes))) return bytes;
    throw new Fault(Code.unreadableEncoding, `the body is not valid ${isGzip ? "gzip" : coding ?? "deflate"} data`);
  }
}

/** zlib with an unusual window, or the bare deflate that .NET sends. */
const inflateOther: typeof inflateSync = (bytes, options) => {
  try {
    return inflateSync(bytes, options);
  } catch (error) {
    if (error instanceof RangeError) throw error;
    return inflateRawSync(bytes, options);
  }
};

/** One character per byte, so that offsets carry over and any encoding survives. */
const latin1 = (bytes: Uint8Array) => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("latin1");

/** The part that `start` names, else the first (RFC 2387, 3.2). Undefined if there are no parts after all. */
function rootPart(bytes: Uint8Array, contentType: string): Payload | undefined {
  const text = `\n${latin1(bytes)}`;
  const declared = parameterOf(contentType, "boundary")?.slice(0, 200);
  const boundary = declared && text.includes(`\n--${declared}`) ? declared : /\n--(\S{1,200})/.exec(text)?.[1];
  if (!boundary) return undefined;

  const parts = text.split(`\n--${boundary}`).slice(1).filter((part) => !part.startsWith("--")).map(splitPart);
  const bare = (id: string) => id.replace(/^(<|cid:)|>$/g, "");
  const start = bare(parameterOf(contentType, "start") ?? "");
  const root = parts.find((part) => start && bare(part.header("content-id")) === start) ?? parts[0];
  if (!root) throw malformed("the multipart body has no parts");
  return {
    bytes: undoTransferEncoding(root.content, root.header("content-transfer-encoding").toLowerCase()),
    contentType: root.header("content-type"),
  };
}

function splitPart(part: string): { header(name: string): string; content: string } {
  const blankLine = /\n\r?\n/.exec(part);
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
  const unquoted = content.replace(
    /=(?:\r?\n|([\dA-F]{2}))/gi,
    (_, hex) => hex ? String.fromCharCode(parseInt(hex, 16)) : "",
  );
  return Buffer.from(unquoted, "latin1");
}
