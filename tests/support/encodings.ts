import { Buffer } from "node:buffer";

export const utf8 = (text: string): Buffer => Buffer.from(text);
export const utf16le = (text: string): Buffer => Buffer.from(text, "utf16le");
export const utf16be = (text: string): Buffer => utf16le(text).swap16();

/** Enough of Windows-1252 for the tests: Latin-1 and the euro sign. */
export const cp1252 = (text: string): Buffer => Buffer.from(text.replaceAll("€", "\x80"), "latin1");

export const ENCODERS: Record<string, (text: string) => Buffer> = {
  "UTF-8": utf8,
  "UTF-8 with BOM": (text) => utf8(`\ufeff${text}`),
  "UTF-16LE": utf16le,
  "UTF-16LE with BOM": (text) => utf16le(`\ufeff${text}`),
  "UTF-16BE": utf16be,
  "UTF-16BE with BOM": (text) => utf16be(`\ufeff${text}`),
  "Windows-1252": cp1252,
};

export const MULTIPART_TYPE = 'multipart/related; type="application/xop+xml"; boundary="uuid:b+1"; start="<root@x>"';

/** An MTOM wrapper, with an attachment after the envelope, or before it. */
export function multipart(envelope: Uint8Array, { headers = "", rootLast = false, eol = "\r\n" } = {}): Buffer {
  const lines = (text: string) => utf8(text.replaceAll("\n", eol));
  const root = [lines(`--uuid:b+1\nContent-ID: <root@x>\n${headers}\n`), envelope, lines("\n")];
  const attachment = [lines("--uuid:b+1\nContent-ID: <file@x>\n\n<not-the-envelope/>\n")];
  return Buffer.concat([...rootLast ? [...attachment, ...root] : [...root, ...attachment], lines("--uuid:b+1--\n")]);
}
