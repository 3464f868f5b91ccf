// Sorts the driver's errors into our classes.
import postgres from "postgres";
import { StoreDamaged, StoreError, StoreFull, StoreLocked, StoreUnavailable, StoreUnreachable } from "../errors.ts";
import { passwordAdvice } from "./driver_url.ts";

type DriverError = Error & { code?: string; severity?: string };

/** By how the error's code begins: https://www.postgresql.org/docs/15/errcodes-appendix.html */
const CLASSES: [RegExp, typeof StoreUnavailable][] = [
  [/^55P03/, StoreLocked], // lock_not_available
  [/^53100/, StoreFull],
  [/^XX00[12]/, StoreDamaged],
  // This connection is of no more use: it broke, or its session is read-only.
  [/^(08|25006)/, StoreUnreachable],
  // A prepared statement is missing or exists already, so a pooler has given us another session.
  [/^(26000|42P05)/, StoreUnreachable],
  // Rolled back, out of resources, cancelled, a system error, no permission, or a missing table.
  [/^(40|53|57|58|42501|42P01)/, StoreUnavailable],
];

export const isFromServer = (error: unknown): boolean => error instanceof postgres.PostgresError;

/**
 * Throws a driver error as one of our classes. A bug, such as a broken constraint, is thrown as it is.
 * Given the `url`, it adds advice if the password was refused.
 */
export function throwClassified(error: DriverError, url?: string): never {
  const Class = classOf(error);
  if (!Class) throw error;
  if (Class === StoreLocked) throw new StoreLocked("the database is locked by another process", { cause: error });

  const message = error.message || error.code;
  const advice = url && isPasswordRefused(error) && passwordAdvice(url);
  throw new Class(advice ? `${message}: ${advice}` : message, { cause: error });
}

function classOf(error: DriverError): typeof StoreUnavailable | undefined {
  if (error instanceof TypeError || error instanceof StoreError) return undefined;
  if (!isFromServer(error)) return StoreUnreachable;
  // The server closes the connection after these, whatever the code. A refused login is among them.
  if (error.severity === "FATAL" || error.severity === "PANIC") return StoreUnreachable;
  return CLASSES.find(([start]) => start.test(error.code ?? ""))?.[1];
}

/** PgBouncer gives every error the same code, so the text counts too. */
function isPasswordRefused({ code, message }: DriverError): boolean {
  return code === "28P01" || /authentication failed|empty password/.test(message);
}

/** Whether the TLS handshake failed, or pg_hba.conf has no line for this kind of connection. */
export function mayWorkWithoutTls(error: unknown): boolean {
  const cause = error instanceof StoreUnreachable ? error.cause as DriverError | undefined : undefined;
  return /^(ERR_SSL_|TLS_HANDSHAKE_FAILED|28000)/.test(cause?.code ?? "");
}
