// Decodes CSV a chunk at a time, since a large file in one step would hold up other requests.
import { decodeText, encodingNamed, UnreadableEncoding } from "../../../text/encoding.ts";
import { refuseWorkbook, withoutEndMark } from "../../csv/decode.ts";
import { InputError } from "../../errors.ts";
import { yieldIfDue } from "../time_slices.ts";

/** The header is looked for in the first part. */
const PART_LENGTH = 64 * 1024;

/**
 * Returns the text in parts. As in the user import, the bytes are believed before the label. But the import guesses a
 * code page and shows a person the result, and here nobody would see a wrong guess.
 */
export async function decodeCsv(chunks: readonly Uint8Array[], label: string | undefined): Promise<string[]> {
  const [head = new Uint8Array()] = chunks;
  refuseWorkbook(head);
  const encodings = encodingsToTry(head, label);
  for (const encoding of encodings) {
    const parts = await decodeAs(encoding, chunks);
    if (parts) return parts;
  }
  const tried = encodings.at(-1)?.toUpperCase();
  throw new InputError(`it is not ${tried}: save it as UTF-8, or give its encoding, as in "encoding": "windows-1252"`);
}

function encodingsToTry(head: Uint8Array, label: string | undefined): string[] {
  try {
    // Four bytes show UTF-16, with or without a byte order mark.
    const { encoding } = decodeText(head.subarray(0, 4));
    if (encoding.startsWith("utf-16")) return [encoding];
    const named = label && encodingNamed(label);
    const hasUtf8Mark = head.subarray(0, 3).toHex() === "efbbbf";
    if (!named || named.startsWith("utf-") || hasUtf8Mark) return ["utf-8"];
    return named === "iso-2022-jp" ? [named] : ["utf-8", named]; // That one has seven bits, so it passes for UTF-8.
  } catch (error) {
    throw error instanceof UnreadableEncoding ? new InputError(error.message) : error;
  }
}

/** Undefined if the bytes are not valid in this encoding. */
async function decodeAs(encoding: string, chunks: readonly Uint8Array[]): Promise<string[] | undefined> {
  const decoder = new TextDecoder(encoding, { fatal: true });
  const parts: string[] = [];
  let part = "";
  try {
    for (const chunk of chunks) {
      if (part.length >= PART_LENGTH) {
        parts.push(part);
        part = "";
      }
      part += decoder.decode(chunk, { stream: true });
      await yieldIfDue();
    }
    return [...parts, withoutEndMark(part + decoder.decode())];
  } catch {
    return undefined;
  }
}
