// Reads one file, or one page of an answer, as JSON, JSON Lines or CSV.
import { Buffer } from "node:buffer";
import { yieldIfDue } from "../time_slices.ts";
import { readCsv } from "./csv.ts";
import { JsonRecords } from "./json/records.ts";
import type { Reading } from "./reading.ts";
import { type Batch, type JsonObject, SourceError } from "./source.ts";

const PIECE_BYTES = 8192;
const ITEMS_PER_BATCH = 200;

/** What is known about a document once it has been read. */
export interface Ending {
  itemCount: number;
  /** The objects that stood around the list, outermost first. That is where a source mentions further pages. */
  envelopes: JsonObject[];
  /** Whether the document would also look whole if it had been cut between two rows. */
  isOpenEnded: boolean;
}

/** A title or a header of CSV may begin with a bracket too, but hardly like this. */
const STARTS_LIKE_JSON = /^\s*(\{\s*["}]|\[\s*([{\]]|$)|$)/;

/** `mayBeCsv` is false if the name or the type of the document says that it is JSON. */
export async function* readDocument(
  body: AsyncIterable<Uint8Array>,
  { mayBeCsv, charset }: { mayBeCsv: boolean; charset?: string },
  reading: Reading,
): AsyncGenerator<Batch, Ending> {
  const encoding = reading.format.encoding ?? charset;
  const chunks = counted(body, reading);
  try {
    const { value: head = new Uint8Array() } = await chunks.next();
    const marked = encodingByMark(head);
    const start = new TextDecoder(marked).decode(head.subarray(0, PIECE_BYTES));
    if (mayBeCsv && !STARTS_LIKE_JSON.test(start)) {
      return yield* readCsv([head, ...await Array.fromAsync(chunks)], encoding, reading);
    }
    return yield* readJson(head, chunks, decoderFor(marked ?? encoding), reading);
  } finally {
    await chunks.return();
  }
}

/** Holds the chunks to the limit on size. The first is long enough to tell the format by. */
async function* counted(body: AsyncIterable<Uint8Array>, reading: Reading): AsyncGenerator<Uint8Array, void> {
  let head: Uint8Array | undefined = new Uint8Array();
  for await (const chunk of body) {
    reading.countBytes(chunk.length);
    if (head) head = Buffer.concat([head, chunk]);
    if (head && head.length < PIECE_BYTES) continue;
    yield head ?? chunk;
    head = undefined;
  }
  if (head) yield head;
}

async function* readJson(
  head: Uint8Array,
  rest: AsyncIterator<Uint8Array, void>,
  decoder: TextDecoder,
  { format, limits, notes }: Reading,
): AsyncGenerator<Batch, Ending> {
  const records = new JsonRecords(format, limits.recordLength, notes);
  for (let chunk: Uint8Array | void = head; chunk; chunk = (await rest.next()).value) {
    for (let start = 0; start < chunk.length; start += PIECE_BYTES) {
      yield* batchesOf(records.add(decode(decoder, chunk.subarray(start, start + PIECE_BYTES))));
      await yieldIfDue();
    }
  }
  return records.end();
}

function* batchesOf(items: readonly unknown[]): Generator<Batch> {
  for (let start = 0; start < items.length; start += ITEMS_PER_BATCH) {
    yield { items: items.slice(start, start + ITEMS_PER_BATCH) };
  }
}

/** The first byte of a byte order mark is enough. Windows PowerShell writes UTF-16. */
function encodingByMark([first]: Uint8Array): string | undefined {
  if (first === 0xef) return "utf-8";
  if (first === 0xff) return "utf-16le";
  return first === 0xfe ? "utf-16be" : undefined;
}

function decoderFor(encoding = "utf-8"): TextDecoder {
  try {
    return new TextDecoder(encoding, { fatal: true });
  } catch {
    return new TextDecoder("utf-8", { fatal: true }); // An unknown label. JSON is UTF-8 unless it is clearly not.
  }
}

function decode(decoder: TextDecoder, bytes: Uint8Array): string {
  try {
    return decoder.decode(bytes, { stream: true });
  } catch {
    const detail = `it is not valid ${decoder.encoding}: save it as UTF-8, or name its code page under "encoding"`;
    throw new SourceError("sent text that cannot be decoded", detail);
  }
}
