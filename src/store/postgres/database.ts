import type { Database } from "../connection.ts";
import { shownUrl } from "../database_url.ts";
import { explained, StoreError } from "../errors.ts";
import { CURRENT_FORMAT } from "../sqlite/migrate.ts";
import { upgrade } from "./maintenance.ts";
import { formatOf } from "./migrate.ts";
import { PostgresReader } from "./reader.ts";
import { agreedSecret } from "./secret.ts";
import { ServerState } from "./server_state.ts";
import { PostgresWriter, retryWhileLocked } from "./writer.ts";

const HEARTBEAT_MS = 1000;

/** Creates the tables if need be. With `folder`, it makes sure that the secret there is the database's. */
export function openPostgres(url: string, folder: string | undefined, lockWaitMs: number): Promise<Database> {
  return explained(`cannot use the database ${shownUrl(url)}`, async () => {
    await using opening = new AsyncDisposableStack();
    const server = new ServerState();
    const writer = opening.use(new PostgresWriter(url, { lockWaitMs, onBegin: (db) => server.refresh(db) }));
    const reader = opening.use(new PostgresReader(url));

    const createdIn = await prepareTables(url, writer);
    await server.refresh(writer);
    const keySecret = folder === undefined ? undefined : await agreedSecret(writer, folder);

    // Failures are not reported from here, because every request reports them.
    const heartbeat = () => Promise.allSettled([reader.onIdleSessions((db) => server.refresh(db)), writer.ping()]);
    opening.adopt(setInterval(heartbeat, HEARTBEAT_MS), clearInterval);

    const resources = opening.move();
    return {
      reader,
      writer,
      isShared: true,
      keySecret,
      createdIn,
      now: () => server.now(),
      together: async (reads) => void await reads(),
      checkQuickly: () => server.checkFormat(),
      checkThoroughly: () => server.checkFormat(),
      abandon: () => resources.disposeAsync(),
      [Symbol.asyncDispose]: () => resources.disposeAsync(),
    };
  });
}

/** Connects `writer` to tables in the current format. If they had to be created, it resolves to their place. */
async function prepareTables(url: string, writer: PostgresWriter): Promise<string | undefined> {
  await retryWhileLocked(() => writer.connect());
  if (await formatOf(writer) === CURRENT_FORMAT) return undefined;

  const schema = await writer.value<string | null>("SELECT current_schema()");
  if (schema === null) {
    const path = await writer.value<string>("SELECT current_setting('search_path')");
    throw new StoreError(`its search_path (${path}) names no schema that exists and that this user may use`);
  }

  await writer.disconnect(); // An upgrade waits for all other connections to close.
  const earlierFormat = await upgrade(url);
  await retryWhileLocked(() => writer.connect());
  return earlierFormat === 0 ? `the schema ${schema} of ${shownUrl(url)}` : undefined;
}
