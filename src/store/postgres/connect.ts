// Makes one connection, to whichever host of the URL is the primary.
import type postgres from "postgres";
import { messageOf, StoreError, StoreUnreachable } from "../errors.ts";
import { createPool, type PoolOptions, TYPES } from "./connection.ts";
import { mayWorkWithoutTls, throwClassified } from "./driver_errors.ts";
import { isTlsOptional, parametersOf } from "./driver_url.ts";

export interface Link {
  connection: postgres.ReservedSql;
  /** Whether a pooler, such as PgBouncer, stands between us and the server. */
  isPooled: boolean;
  /** Closes the connection at once. Statements that are still running fail. */
  close(): Promise<void>;
}

/** Throws a StoreUnreachable that gives the cause for each host. Aborting `signal` closes the link. */
export async function connectToPrimary(url: string, options: PoolOptions, signal: AbortSignal): Promise<Link> {
  const needsWritable = isWritableHostWanted(url);
  const failures: unknown[] = [];
  for (const host of hostsOf(url)) {
    const attempt = (extra?: PoolOptions) => connectTo(url, { ...options, ...host, ...extra }, needsWritable, signal);
    try {
      return await attempt().catch((error) => {
        // libpq's `prefer` does this too. The driver does without TLS only if the server does not offer it.
        if (isTlsOptional(url) && mayWorkWithoutTls(error)) return attempt({ ssl: false });
        throw error;
      });
    } catch (error) {
      failures.push(error);
    }
  }
  throw new StoreUnreachable(failures.map(messageOf).join("; "), { cause: failures.at(-1) });
}

/** We always need the primary. With `read-write`, a primary that has been made read-only is passed over too. */
function isWritableHostWanted(url: string): boolean {
  const wanted = parametersOf(url).get("target_session_attrs") ?? "any";
  if (["any", "primary", "prefer-standby", "read-write"].includes(wanted)) return wanted === "read-write";
  throw new StoreError(`target_session_attrs is "${wanted}", but the primary is needed: use primary or read-write`);
}

function hostsOf(url: string): PoolOptions[] {
  try {
    // This pool only parses the URL, and never connects.
    const { host: hosts, port: ports } = createPool(withoutWantedHost(url)).options;
    return hosts.map((host, index) => ({ host: [host], port: [ports[index]] }) as unknown as PoolOptions);
  } catch (error) {
    throwClassified(error as Error); // A certificate's file may be missing.
  }
}

/** The driver's `read-write` accepts a standby, so we choose the host ourselves. */
const withoutWantedHost = (url: string) => url.replace(/([?&]target_session_attrs=)[^&]*/g, "$1any");

async function connectTo(
  url: string,
  options: PoolOptions,
  needsWritable: boolean,
  signal: AbortSignal,
): Promise<Link> {
  signal.throwIfAborted();
  const pool = createPool(withoutWantedHost(url), {
    ...options,
    max: 1,
    max_lifetime: null,
    fetch_types: false,
    types: { int8: { to: TYPES.int8, from: [TYPES.int8], parse: Number, serialize: String } },
  });
  const close = () => {
    signal.removeEventListener("abort", close);
    return pool.end({ timeout: 0 });
  };
  signal.addEventListener("abort", close);

  try {
    const connection = await pool.reserve();
    const rows = await connection.unsafe(`SELECT pg_backend_pid() AS pid, pg_is_in_recovery() AS standby,
      current_setting('transaction_read_only') = 'on' AS read_only`);
    const name = `${pool.options.host}:${pool.options.port}`;
    // A standby may be behind, and would then accept a session that has ended.
    if (rows[0]?.standby) throw new StoreUnreachable(`${name} is a standby`);
    if (rows[0]?.read_only && needsWritable) throw new StoreUnreachable(`${name} is read-only`);
    // A pooler makes up the process id that it gives at login.
    return { connection, close, isPooled: rows[0]?.pid !== rows.state.pid };
  } catch (error) {
    await close();
    throwClassified(error as Error, url);
  }
}
