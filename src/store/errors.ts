/** The data folder or database cannot be used. The message is fit to show to an operator. */
export class StoreError extends Error {}

/** The disk is full, failing or locked by another process. Nothing was written, and a retry is safe. */
export class StoreUnavailable extends StoreError {}

/** Another process holds the write lock. */
export class StoreLocked extends StoreUnavailable {}

// Primary result codes: https://sqlite.org/rescode.html
const BUSY = 5;
const NOT_OUR_FAULT = new Set([7, 8, 10, 11, 13, 14, 15, 26]); // NOMEM, READONLY, IOERR, CORRUPT, FULL, CANTOPEN, PROTOCOL, NOTADB

/** Sorts a driver error into the classes above. A bug, such as a broken constraint, is returned as it is. */
export function classify(error: unknown): unknown {
  if (!(error instanceof Error && "errcode" in error && typeof error.errcode === "number")) return error;
  const code = error.errcode & 0xff;
  if (code === BUSY) return new StoreLocked("the database is locked by another process", { cause: error });
  return NOT_OUR_FAULT.has(code) ? new StoreUnavailable(error.message, { cause: error }) : error;
}

/** Runs `work`, and turns any failure into a StoreError that begins with `context`. */
export async function explained<Result>(context: string, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (cause) {
    throw new StoreError(`${context}: ${cause instanceof Error ? cause.message : cause}`, { cause });
  }
}
