/** The data folder or database cannot be used. The message is fit to show to an operator. */
export class StoreError extends Error {}

/** The disk is full, failing or locked by another process. A retry is safe. */
export class StoreUnavailable extends StoreError {
  /** What a caller may be told. The message is for the operator only: it can name hosts, users and files. */
  readonly summary: string = "storage is unavailable";
}

/** A commit failed, but may have been stored all the same. After any other StoreUnavailable, nothing was stored. */
export class OutcomeUnknown extends StoreUnavailable {
  constructor(cause: Error) {
    super(`${cause.message}, so it is unknown whether the change was stored`, { cause });
  }
}

/** The database is corrupt. Waiting does not help. */
export class StoreDamaged extends StoreUnavailable {}

/** A write was refused for lack of room. */
export class StoreFull extends StoreUnavailable {
  override readonly summary = "storage is unavailable (the disk is full)";
}

/** Another process holds the write lock. */
export class StoreLocked extends StoreUnavailable {
  override readonly summary = "storage is unavailable (the database is locked by another process)";
}

/** The database server cannot be reached, or the connection to it is of no more use. */
export class StoreUnreachable extends StoreUnavailable {}

export function messageOf(error: unknown): string {
  // Clearing up after a failure has failed too. The first failure is the cause.
  if (error instanceof SuppressedError) return messageOf(error.suppressed);
  return error instanceof Error ? error.message : String(error);
}

/** Runs `work`, and turns any failure into a StoreError that begins with `context`. */
export async function explained<Result>(context: string, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (cause) {
    throw new StoreError(`${context}: ${messageOf(cause)}`, { cause });
  }
}
