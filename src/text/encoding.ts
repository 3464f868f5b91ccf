import { quoted } from "./plain.ts";

const utf8 = new TextDecoder("utf-8", { fatal: true });

/** Thrown for bytes or a label that name an encoding we cannot read. */
export class UnreadableEncoding extends Error {}

export interface Decoded {
  text: string;
  /** The WHATWG name of the encoding that was used. */
  encoding: string;
}

/**
 * Decodes text that begins with an ASCII character, as XML and CSV do. Charset labels are often wrong, so the bytes are
 * trusted first. The first of these rules that applies decides:
 * 1. A byte order mark or zero bytes show that it is UTF-16.
 * 2. Valid UTF-8 is read as UTF-8, since other encodings hardly ever form it by chance.
 * 3. The first label that names a legacy encoding is used. Labels are ignored after a UTF-8 byte order mark.
 * 4. Otherwise it is Windows-1252, which includes Latin-1.
 */
export function decodeText(bytes: Uint8Array, labels: readonly (string | undefined)[] = []): Decoded {
  const wide = wideEncodingOf(bytes);
  if (wide) return decodeAs(wide, bytes);

  const hasBom = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
  const named = hasBom ? [] : labels.flatMap((label) => label ? encodingNamed(label) : []);
  const legacy = named.find((encoding) => !encoding.startsWith("utf-")) ?? "windows-1252";
  // ISO-2022-JP uses only seven bits, so it would always pass for valid UTF-8.
  if (legacy === "iso-2022-jp") return decodeAs(legacy, bytes);
  try {
    return { text: utf8.decode(bytes), encoding: "utf-8" };
  } catch {
    return decodeAs(legacy, bytes.subarray(hasBom ? 3 : 0));
  }
}

function decodeAs(encoding: string, bytes: Uint8Array): Decoded {
  try {
    return { text: new TextDecoder(encoding, { fatal: true }).decode(bytes), encoding };
  } catch {
    throw new UnreadableEncoding(`the bytes are not valid ${encoding}`);
  }
}

function wideEncodingOf(bytes: Uint8Array): string | undefined {
  const [a, b, c, d] = bytes;
  const littleEndian = (a === 0xff && b === 0xfe) || (a !== 0 && b === 0);
  if ((a === 0 && b === 0) || (littleEndian && c === 0 && d === 0)) {
    throw new UnreadableEncoding("it is UTF-32 or binary");
  }
  if (a === 0x4c && b === 0x6f && c === 0xa7 && d === 0x94) throw new UnreadableEncoding("it is EBCDIC");
  if (littleEndian) return "utf-16le";
  return (a === 0xfe && b === 0xff) || a === 0 ? "utf-16be" : undefined;
}

// How Java, .NET, Oracle and people spell labels, with all but letters and digits left out.
const SPELLINGS: readonly [RegExp, string][] = [
  [/^(al32)?utf8(bom|sig|n|mb4)?$/, "utf-8"],
  // The byte order is detected from the bytes, so any UTF-16 label can map to this one.
  [/^(x?utf16|ucs2|iso10646ucs2|unicode).*$/, "utf-16le"],
  [/^(ansi|(us)?ascii7?|(iso)?latin1|(cp|ibm)819)$/, "windows-1252"],
  [/^(?:iso)?latin9$/, "iso-8859-15"],
  [/^(?:iso)?latin(\d)$/, "latin$1"],
  [/^(?:we8)?(?:iso)?8859p?(\d\d?)$/, "iso-8859-$1"],
  [/^(?:we8)?(?:x?cp|ms|(?:ms)?win(?:dows)?)?(125\d|874)$/, "windows-$1"],
  [/^(shiftjis|(cp|ms|windows)?932)$/, "shift_jis"],
  [/^(cp|ms|windows)?936$/, "gbk"],
  [/^(cp|ms|windows)?949$/, "euc-kr"],
  [/^(cp|ms|windows)?950$/, "big5"],
];

/** The WHATWG name of an encoding, however its label is spelt. */
export function encodingNamed(label: string): string {
  const bare = label.toLowerCase().replace(/[^a-z0-9]/g, "");
  const spelling = SPELLINGS.find(([pattern]) => pattern.test(bare));
  // UTF-8 is the usual case, and returning here saves creating a decoder.
  if (spelling?.[1] === "utf-8") return "utf-8";
  for (const name of spelling ? [bare.replace(...spelling)] : [label, label.replaceAll("_", "-")]) {
    try {
      return new TextDecoder(name).encoding;
    } catch { /* TextDecoder does not know this spelling, so the next one is tried. */ }
  }
  throw new UnreadableEncoding(`the charset ${quoted(label)} is unknown`);
}
