import { Buffer } from "node:buffer";
import { clearDeadline, setDeadline } from "./deadlines.ts";

export interface BodyLimits {
  bytes: number;
  ms: number;
}

export const BODY_LIMITS: BodyLimits = { bytes: 256 * 1024, ms: 10_000 };

/**
 * How long a body that is too large is still read and discarded before it is refused. Many clients read no reply until
 * they have sent everything, and would otherwise see only a broken connection.
 */
const DISCARD_MS = 500;

export class BodyError extends Error {
  constructor(readonly kind: "over limit" | "cut short", message: string) {
    super(message);
  }
}

/** Reads the whole body, or rejects with a BodyError. It never holds more than the limit in memory. */
export function readBody(request: Request, limits: BodyLimits = BODY_LIMITS): Promise<Uint8Array<ArrayBuffer>> {
  return new Promise((resolve, reject) => {
    const tooSlow = () => new BodyError("over limit", `the body took more than ${limits.ms / 1000} seconds to arrive`);
    const tooLarge = () => new BodyError("over limit", `the body is larger than ${limits.bytes / 1024} KiB`);
    let deadline = setDeadline(limits.ms, () => reject(tooSlow()));
    const onOverflow = () => {
      clearDeadline(deadline);
      deadline = setDeadline(DISCARD_MS, () => reject(tooLarge()));
    };

    // The HTTP parser enforces Content-Length, so a body that is declared small enough can be read in one piece. That
    // is much cheaper than reading it as a stream.
    const declared = Number(request.headers.get("content-length") ?? Infinity);
    const reading = declared <= limits.bytes
      ? request.arrayBuffer().then((buffer) => new Uint8Array(buffer))
      : collect(request, limits.bytes, declared, onOverflow);
    reading.then(
      (bytes) => bytes ? resolve(bytes) : reject(tooLarge()),
      () => reject(new BodyError("cut short", "the connection broke before the body was complete")),
    ).finally(() => clearDeadline(deadline));
  });
}

/**
 * Reads the body as a stream. Once it is known to be too large, this calls `onOverflow`, discards the rest, and
 * resolves to undefined.
 */
async function collect(
  request: Request,
  maxBytes: number,
  declared: number,
  onOverflow: () => void,
): Promise<Uint8Array<ArrayBuffer> | undefined> {
  // A body with a declared length only comes here if that length is over the limit.
  let kept: Uint8Array[] | undefined = declared === Infinity ? [] : undefined;
  if (!kept) onOverflow();
  let size = 0;
  for await (const chunk of request.body ?? []) {
    size += chunk.length;
    if (kept && size > maxBytes) {
      kept = undefined;
      onOverflow();
    }
    kept?.push(chunk);
  }
  return kept && Buffer.concat(kept);
}
