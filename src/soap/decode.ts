// Stage 2 of reading a request: from bytes to text.
import { Code } from "../core/codes.ts";
import { decodeText, UnreadableEncoding } from "../text/encoding.ts";
import { Fault } from "./fault.ts";
import { parameterOf, type Payload } from "./unwrap.ts";

const ascii = new TextDecoder("latin1");

/** A declaration that can be read as ASCII is in none of these, whatever it says. */
const NOT_ASCII = /^(utf.?32|(iso.?10646.?)?ucs.?4|ebcdic|(ibm|cp).?(0?37|273|500|1047|0?114\d)$)/i;

/** The bytes count first, then the Content-Type's charset (RFC 7303, 3.2), then the XML declaration. */
export function decode({ bytes, contentType }: Payload): string {
  const declared = /^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([^"'>]*)/.exec(ascii.decode(bytes.subarray(0, 200)))?.[1] ??
    "";
  try {
    return decodeText(bytes, [parameterOf(contentType, "charset"), NOT_ASCII.test(declared) ? undefined : declared])
      .text;
  } catch (error) {
    if (!(error instanceof UnreadableEncoding)) throw error;
    throw new Fault(Code.unreadableEncoding, `cannot decode the body, as ${error.message}: send UTF-8`);
  }
}
