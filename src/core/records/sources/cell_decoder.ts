import type { Buffer } from "node:buffer";

/** A power of two. */
const CACHE_SIZE = 1024;
const MAX_CACHED_LENGTH = 64;

const cache = Array<string>(CACHE_SIZE).fill("");

/**
 * Decodes the UTF-8 bytes of a query's cell. The rows of a join repeat most of their values, and a call to Deno's
 * decoder costs several times what it does to recognise one. So short values are cached by their hash.
 */
export function decodeCell(bytes: Buffer, start: number, end: number): string {
  if (end - start > MAX_CACHED_LENGTH) return bytes.toString("utf8", start, end);
  let hash = 0;
  for (let at = start; at < end; at++) hash = (hash * 31 + (bytes[at] as number)) | 0;
  const slot = hash & (CACHE_SIZE - 1);
  const cached = cache[slot] as string;
  if (isAsciiOf(cached, bytes, start, end)) return cached;
  return cache[slot] = bytes.toString("utf8", start, end);
}

function isAsciiOf(text: string, bytes: Buffer, start: number, end: number): boolean {
  if (text.length !== end - start) return false;
  for (let at = start; at < end; at++) {
    const byte = bytes[at] as number;
    if (byte > 127 || byte !== text.charCodeAt(at - start)) return false;
  }
  return true;
}
