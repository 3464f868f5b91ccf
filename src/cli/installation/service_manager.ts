// How `serve` works with a service manager: systemd, or the Windows service in deploy/windows.
// Each of them names itself in PORTAL_SERVICE_MANAGER.
import { StoreError } from "../../core/errors.ts";
import { writeError } from "../terminal/output.ts";

/**
 * The service manager restarts the server after this exit code, which is EX_TEMPFAIL in sysexits.h.
 * It does not restart it after 1 or 2, because those mean a bad setting.
 */
export const EXIT_TRY_AGAIN = 75;

export const serviceManager = (): string | undefined => Deno.env.get("PORTAL_SERVICE_MANAGER");

let hasStarted = false;

/** Tells the service manager that the server is listening. From now on, a failure leads to a restart. */
export async function announceStarted(): Promise<void> {
  if (!serviceManager()) return;
  hasStarted = true;
  addEventListener("error", (event) => crash(event, event.error));
  addEventListener("unhandledrejection", (event) => crash(event, event.reason));
  await notifySystemd("READY=1");
}

/**
 * Decides whether a restart with the same settings could succeed. That is so if the server had already started,
 * or if PostgreSQL could not be used, since at boot it may start later than we do.
 */
export function isWorthAnotherStart(error: unknown): boolean {
  const isPostgresFailure = error instanceof StoreError && Deno.env.has("PORTAL_DATABASE");
  return serviceManager() !== undefined && (hasStarted || isPostgresFailure);
}

/** Exits after an uncaught error. Deno's own exit code would be 1, and the service would not be restarted. */
function crash(event: Event, error: unknown): void {
  if (event.defaultPrevented) return;
  writeError(`error: ${error instanceof Error ? error.stack : error}\n`);
  Deno.exit(EXIT_TRY_AGAIN);
}

/** Sends one datagram, as sd_notify(3) does. A leading `@` stands for the NUL byte of an abstract socket address. */
async function notifySystemd(state: string): Promise<void> {
  const path = Deno.env.get("NOTIFY_SOCKET")?.replace(/^@/, "\0");
  if (!path) return;
  const socket = Deno.listenDatagram({ transport: "unixpacket" });
  await socket.send(new TextEncoder().encode(state), { transport: "unixpacket", path });
  socket.close();
}

/** Windows has no SIGTERM, so the Windows service asks the server to stop by closing its standard input. */
export function onServiceStop(stop: () => void): void {
  if (serviceManager() === "windows") Deno.stdin.readable.pipeTo(new WritableStream()).then(stop, stop);
}
