import { close } from "node:inspector";

/** Deno may open the debugger before our signal handler runs or just after it, so we close it several times. */
const CLOSE_AFTER_MS = [0, 10, 500];

/**
 * On SIGUSR1, `deno run` opens a debugger that any local user can reach, and no flag turns that off.
 * Our launcher scripts block the signal. This function closes the debugger if we were started without one of them.
 */
export function refuseDebugger(): void {
  if (Deno.build.os === "windows") return;
  Deno.addSignalListener("SIGUSR1", () => {
    for (const delay of CLOSE_AFTER_MS) setTimeout(close, delay);
  });
}
