import { BOM } from "../../text/csv.ts";
import { decodeText, encodingNamed, UnreadableEncoding } from "../../text/encoding.ts";
import { InputError } from "../errors.ts";

/** The text of a file, and what was assumed to read it. `label` names its encoding, if the person importing knows it. */
export function decodeFile(bytes: Uint8Array, label?: string): { text: string; remarks: string[] } {
  refuseWorkbook(bytes);
  try {
    const named = label === undefined ? undefined : encodingNamed(label);
    const { text, encoding } = decodeText(bytes, [label]);
    const isGuess = encoding === "windows-1252" && encoding !== named;
    if (isGuess) refuseDamagedUtf8(bytes);
    if (isGuess && named) throw new UnreadableEncoding(`the bytes are not valid ${named}`);

    const remarks = [];
    if (isGuess) {
      remarks.push(
        "The file is not UTF-8, so it was read as Windows-1252. " +
          "If names look wrong, give its encoding: with --encoding, or in the console's preview.",
      );
    } else if (named === encoding) {
      remarks.push(`The file was read as ${encoding}.`);
    } else if (named && /\P{ASCII}/u.test(text)) {
      remarks.push(`The file's bytes show that it is ${encoding}, so it was not read as ${named}.`);
    }
    return { text: withoutEndMark(text), remarks };
  } catch (error) {
    if (!(error instanceof UnreadableEncoding)) throw error;
    throw new InputError(
      `cannot read the file, as ${error.message}: save it as UTF-8, or give its encoding, as in --encoding windows-1251`,
    );
  }
}

export function refuseWorkbook(bytes: Uint8Array): void {
  if (/^(504b0304|d0cf11e0)/.test(bytes.subarray(0, 4).toHex())) {
    throw new InputError("this is a workbook, not CSV: save it as CSV first");
  }
}

/** DOS programs end a file with Ctrl-Z. */
export const withoutEndMark = (text: string): string => text.endsWith("\x1a") ? text.slice(0, -1) : text;

/** One stray byte must not garble every accent in the file. True Windows-1252 hardly ever forms UTF-8 sequences. */
function refuseDamagedUtf8(bytes: Uint8Array): void {
  const text = new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes);
  const count = (pattern: RegExp) => text.matchAll(pattern).reduce((sum) => sum + 1, 0);
  if (!text.startsWith(BOM) && count(/[^\p{ASCII}\ufffd]/gu) < count(/\ufffd/g)) return;
  const lineNo = text.slice(0, text.indexOf("\ufffd")).split(/\r\n?|\n/).length;
  throw new UnreadableEncoding(`line ${lineNo} is not UTF-8, though other text in it is`);
}
