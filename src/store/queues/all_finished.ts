/**
 * Waits for statements that were started together, and so share their round trips to a database server.
 * Unlike `Promise.all`, it throws the first error only once all have ended, so that none can follow the rollback.
 */
export async function allFinished(statements: (Promise<unknown> | undefined)[]): Promise<void> {
  for (const outcome of await Promise.allSettled(statements)) {
    if (outcome.status === "rejected") throw outcome.reason;
  }
}
