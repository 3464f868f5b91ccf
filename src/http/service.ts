import { GateLog } from "../core/apps/gate_log.ts";
import { BackChannelLogout } from "../core/apps/oidc/backchannel_logout.ts";
import { StoreUnavailable } from "../core/errors.ts";
import type { Portal } from "../core/portal.ts";
import { Setup } from "../core/accounts/setup.ts";
import { visible } from "../text/plain.ts";
import { utcTime } from "../text/time.ts";
import { Metrics } from "./metrics.ts";
import type { Settings } from "./settings.ts";
import { Site } from "./site.ts";

const REPEAT_AFTER_MS = 10_000;

/** All that the routes need. */
export interface Service {
  portal: Portal;
  settings: Settings;
  startedAtMs: number;
  site: Site;
  setup: Setup;
  backChannel: BackChannelLogout;
  gateLog: GateLog;
  metrics: Metrics | undefined;
  /** Tells the operator of a failure that the log may not be able to hold. */
  report(error: unknown): void;
  /** Tells the operator of something that they should look into. */
  warn(message: string): void;
}

export function createService(
  portal: Portal,
  settings: Settings,
  print: (line: string) => void = console.error,
): Service {
  const metrics = settings.metricsToken ? new Metrics() : undefined;
  const warn = (message: string) => print(`${utcTime(portal.now())} warning: ${visible(message)}`);
  const report = reporter(portal, print);
  portal.clock.onJump = warn;
  return {
    warn,
    portal,
    settings,
    startedAtMs: portal.now(),
    site: new Site(settings),
    setup: new Setup(portal),
    backChannel: new BackChannelLogout(portal, report),
    gateLog: new GateLog(portal),
    metrics,
    report,
  };
}

/** A full disk fails every request alike, so repeats are held back. */
function reporter({ now, elapsed }: Portal, print: (line: string) => void): Service["report"] {
  let last = { text: "", atMs: 0 };
  return (error) => {
    const text = error instanceof StoreUnavailable
      ? `storage unavailable: ${error.message}`
      : `internal error: ${error instanceof Error ? error.stack : error}`;
    if (text === last.text && elapsed() - last.atMs < REPEAT_AFTER_MS) return;
    last = { text, atMs: elapsed() };
    print(`${utcTime(now())} ${visible(text)}`);
  };
}
