// Stage 2 of reading a request: from bytes to text.
import { Code } from "../../core/codes.ts";
import { decodeText, UnreadableEncoding } from "../../text/encoding.ts";
import { Fault } from "../fault.ts";
import { parameterOf, type Payload } from "./unwrap.ts";

const ascii = new TextDecoder("latin1");

/** Encodings that are not compatible with ASCII. A declaration that we could read as ASCII is wrong if it names one. */
const NOT_ASCII = /^(utf.?32|(iso.?10646.?)?ucs.?4|ebcdic|(ibm|cp).?(0?37|273|500|1047|0?114\d)$)/i;

/**
 * Decodes the envelope. The encoding is taken from the bytes if they show it, then from the Content-Type's charset (RFC
 * 7303, 3.2), and then from the XML declaration.
 */
export function decode({ bytes, contentType }: Payload): string {
  const start = ascii.decode(bytes.subarray(0, 200));
  const declared = /^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([^"'>]*)/.exec(start)?.[1] ?? "";
  const labels = [parameterOf(contentType, "charset"), NOT_ASCII.test(declared) ? undefined : declared];
  try {
    return decodeText(bytes, labels).text;
  } catch (error) {
    if (!(error instanceof UnreadableEncoding)) throw error;
    throw new Fault(Code.unreadableEncoding, `cannot decode the body, as ${error.message}: send UTF-8`);
  }
}
