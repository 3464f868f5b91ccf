// The figures on the console's first page.
import type { KeyFilter } from "../../store/tables/keys.ts";
import type { SessionFilter } from "../../store/tables/sessions.ts";
import { HOUR_MS } from "../../text/time.ts";
import { Code } from "../codes.ts";
import { type Throttled, throttledNow } from "../guessing/limits.ts";
import type { LogEvent } from "./write.ts";
import type { Portal } from "../portal.ts";

/** Counting live keys and sessions stops at this number, so that it stays quick. */
export const COUNT_LIMIT = 100_000;

const CALLS: readonly string[] = ["getInfo", "getKey", "soap", "sign_in"] satisfies LogEvent[];

export interface Overview {
  /** SOAP calls and sign-ins in each of 24 hours. The last is the current one. */
  hours: { startMs: number; served: number; refused: number }[];
  /** The commonest refusals in those hours. */
  causes: { code: number; count: number }[];
  liveKeys: number;
  liveSessions: number;
  throttled: Throttled[];
}

/** `methods` names the SOAP methods that are served, since a module may declare further ones. */
export async function overviewOf(portal: Portal, methods: readonly string[] = []): Promise<Overview> {
  const calls = new Set([...CALLS, ...methods]);
  const { log, keys, sessions } = portal.store.read;
  const nowMs = portal.now();
  const firstHourMs = nowMs - nowMs % HOUR_MS - 23 * HOUR_MS;
  const tallies = (await log.tallies(firstHourMs)).filter(({ event }) => calls.has(event));
  const served = tallies.filter(({ code }) => code === Code.ok);
  const refused = tallies.filter(({ code }) => code !== Code.ok);
  const total = (some: typeof tallies) => some.reduce((sum, { count }) => sum + count, 0);

  return {
    hours: Array.from({ length: 24 }, (_, index) => {
      const startMs = firstHourMs + index * HOUR_MS;
      const isInHour = (tally: { hourStartMs: number }) => tally.hourStartMs === startMs;
      return {
        startMs,
        served: total(served.filter(isInHour)),
        refused: total(refused.filter(isInHour)),
      };
    }),
    causes: [...Map.groupBy(refused, ({ code }) => code)]
      .map(([code, some]) => ({ code, count: total(some) }))
      .sort((a, b) => b.count - a.count)
      .slice(0, 5),
    liveKeys: await keys.countLive({}, nowMs, COUNT_LIMIT),
    liveSessions: await sessions.countLive({}, nowMs, COUNT_LIMIT),
    throttled: await throttledNow(portal),
  };
}

/** Counts the rows that `listKeys` would list, up to COUNT_LIMIT. */
export const countKeyRequests = ({ store, now }: Portal, filter: KeyFilter): Promise<number> =>
  store.read.keys.countLiveRequests(filter, now(), COUNT_LIMIT);

/** Counts the live sessions that match, up to COUNT_LIMIT. */
export const countSessions = ({ store, now }: Portal, filter: SessionFilter): Promise<number> =>
  store.read.sessions.countLive(filter, now(), COUNT_LIMIT);
