/** The first 13 characters of every response_id made at `atMs`. They sort by time. */
export function responseIdPrefix(atMs: number): string {
  const hex = Math.min(Math.max(0, Math.trunc(atMs)), 2 ** 48 - 1).toString(16).padStart(12, "0");
  return `${hex.slice(0, 8)}-${hex.slice(8)}`;
}

/** A UUIDv7 (RFC 9562, 5.7): the time, then 74 random bits. New ids land at the end of their index. */
export function newResponseId(atMs: number): string {
  return `${responseIdPrefix(atMs)}-7${crypto.randomUUID().slice(15)}`;
}
