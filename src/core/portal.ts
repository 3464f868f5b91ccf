import type { Location } from "../store/connection.ts";
import { isDatabaseUrl, shownUrl } from "../store/database_url.ts";
import { hasDatabase, markAsServed } from "../store/data_folder.ts";
import { Store, type StoreOptions } from "../store/store.ts";
import type { Tables } from "../store/tables/mod.ts";
import { PasswordChecker } from "./guessing/password_checker.ts";
import type { Throttle } from "./guessing/counting.ts";
import { MemoryThrottle } from "./guessing/memory_throttle.ts";
import { unblocksIn } from "./guessing/release.ts";
import { SharedThrottle } from "./guessing/shared_throttle.ts";
import { type Clocks, ClockWatch } from "./upkeep/clock.ts";

export { isDatabaseUrl, type Location, markAsServed, shownUrl, type Tables };

export interface PortalOptions extends StoreOptions, Partial<Clocks> {
  /** How many log rows of unauthenticated requests are kept. */
  anonymousLogRows?: number;
}

/** The open store and the state that goes with it. The functions in `core` take it as their first argument. */
export interface Portal extends Clocks, AsyncDisposable {
  store: Store;
  clock: ClockWatch;
  anonymousLogRows: number;
  passwords: PasswordChecker;
  throttles: Record<"password" | "key", Throttle>;
}

/** Opens the data folder and its database, and creates them if they do not exist. */
export async function openPortal(folder: string, options: PortalOptions = {}): Promise<Portal> {
  const store = await Store.open(folder, options);
  const { now = store.now, elapsed = () => performance.now(), anonymousLogRows = 100_000 } = options;
  const clock = new ClockWatch(store, { now, elapsed });
  const throttleOf = (secret: string) =>
    store.isShared
      ? new SharedThrottle({ store, clock, now }, secret)
      : new MemoryThrottle(elapsed, unblocksIn({ store, now }));
  return {
    store,
    now,
    elapsed,
    clock,
    anonymousLogRows,
    passwords: new PasswordChecker(),
    throttles: { password: throttleOf("password"), key: throttleOf("key") },
    [Symbol.asyncDispose]: () => store[Symbol.asyncDispose](),
  };
}

/** Whether this folder has been used as a data folder. */
export const hasData = (folder: string): boolean => hasDatabase(folder);

/** Throws unless the store can be read and written. */
export const checkHealth = (portal: Portal): Promise<void> => portal.store.check();
