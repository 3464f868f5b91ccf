// Copying and verifying a database would block requests for seconds, so a server does it in a worker thread.
import { once } from "node:events";
import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";
import { messageOf, StoreError } from "../errors.ts";
import { backUpData } from "./backup.ts";

type Job = Parameters<typeof backUpData>;
type Backup = Awaited<ReturnType<typeof backUpData>>;
type Outcome = { backup: Backup } | { failure: string };

/** Runs `backUpData` in a worker. Aborting `signal` ends the worker at once. */
export async function backUpInThread(signal: AbortSignal, ...job: Job): Promise<Backup> {
  // The worker runs this same module, so no build can leave its file out.
  const worker = new Worker(new URL(import.meta.url), { workerData: { backupJob: job } });
  try {
    const [outcome] = await once(worker, "message", { signal }) as [Outcome];
    if ("failure" in outcome) throw new StoreError(outcome.failure);
    return outcome.backup;
  } finally {
    worker.terminate();
  }
}

if (!isMainThread && workerData?.backupJob) {
  backUpData(...workerData.backupJob as Job)
    .then((backup): Outcome => ({ backup }), (error): Outcome => ({ failure: messageOf(error) }))
    .then((outcome) => parentPort?.postMessage(outcome));
}
