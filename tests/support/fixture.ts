import { cpSync } from "node:fs";
import { createApp } from "../../src/app.ts";
import { type LogRow, searchLog } from "../../src/core/log/history.ts";
import { PasswordChecker } from "../../src/core/guessing/password_checker.ts";
import { DECOY_HASH } from "../../src/core/guessing/password_hash.ts";
import { openPortal, type Portal, type PortalOptions } from "../../src/core/portal.ts";
import { createService, type Service } from "../../src/http/service.ts";
import { DEFAULT_SETTINGS, type Settings } from "../../src/http/settings.ts";
import { restore } from "../../src/store/backups.ts";
import { databasePath } from "../../src/store/data_folder.ts";
import type { WebApp } from "../../src/web/context.ts";
import "./cached_crypto.ts";
import { Client } from "./client.ts";
import { databaseOf } from "./database.ts";
import { tempDir } from "./process.ts";
import { addEmptyDatabase, addSamples } from "./samples.ts";
import { PASSWORD } from "./soap.ts";

export const START_MS = Date.parse("2030-01-02T03:04:05Z");
export const ORIGIN = "http://portal.test";
export const ADDRESS = "192.0.2.10";
export const OPERATOR = { caller: "cli:test", address: null };

/** The whole service in process, with the sample accounts and a clock that moves only when told to. */
export class Fixture extends Client implements AsyncDisposable {
  readonly folder = tempDir();
  /** What the service has printed for its operator. */
  readonly printed: string[] = [];
  /** The time of day. Setting it makes the clock jump; `pass` lets time pass. */
  nowMs = START_MS;
  #elapsedMs = 0;
  portal!: Portal;
  service!: Service;
  app!: WebApp;

  static async start(options: Partial<Settings> & PortalOptions = {}): Promise<Fixture> {
    const fixture = new Fixture(options);
    if (!(options.database ?? databaseOf(fixture.folder.path))) await addEmptyDatabase(fixture.folder.path);
    await fixture.#open();
    await addSamples(fixture.portal);
    return fixture;
  }

  /** Starts on a copy of a data folder, as it is. */
  static async onCopyOf(folder: string, nowMs = START_MS, settings: Partial<Settings> = {}): Promise<Fixture> {
    const fixture = new Fixture(settings);
    fixture.nowMs = nowMs;
    cpSync(folder, fixture.folder.path, { recursive: true });
    const database = databaseOf(fixture.folder.path);
    if (database) {
      const location = { folder: fixture.folder.path, database };
      await restore(location, databasePath(folder), () => Promise.resolve());
    }
    await fixture.#open();
    return fixture;
  }

  private constructor(private readonly options: Partial<Settings> & PortalOptions) {
    super((path, init) => this.from(ADDRESS).send(path, init));
  }

  /** A client at another address. */
  from(address: string): Client {
    return new Client((path, init) => this.app.fetch(new Request(ORIGIN + path, init), { address }));
  }

  pass(minutes: number, ms = 0): void {
    this.nowMs += minutes * 60_000 + ms;
    this.#elapsedMs += minutes * 60_000 + ms;
  }

  /** Oldest row first. */
  log(): Promise<LogRow[]> {
    return searchLog(this.portal, {}, { order: "oldest", limit: 10_000 });
  }

  async lastRow(): Promise<LogRow | undefined> {
    return (await this.log()).at(-1);
  }

  /** While no server runs, the time of day moves by `offMs`. */
  async restart(offMs = 0, whileOff?: () => Promise<unknown>): Promise<void> {
    await this.portal[Symbol.asyncDispose]();
    await whileOff?.();
    this.nowMs += offMs;
    await this.#open();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.portal[Symbol.asyncDispose]();
    this.folder[Symbol.dispose]();
  }

  async #open(): Promise<void> {
    const clocks = { now: () => this.nowMs, elapsed: () => this.#elapsedMs };
    this.portal = await openPortal(this.folder.path, {
      database: databaseOf(this.folder.path),
      ...clocks,
      ...this.options,
    });
    this.service = createService(
      this.portal,
      { ...DEFAULT_SETTINGS, ...this.options },
      (line) => this.printed.push(line),
    );
    this.app = createApp(this.service);
    await this.portal.clock.observe();
  }
}

/** Makes password checks instant, for tests of what surrounds them. */
export function withQuickPasswords(fixture: Fixture, verify = quickVerify): void {
  fixture.portal.passwords = new PasswordChecker(verify);
}

export const quickVerify = (password: string, phc: string): Promise<boolean> =>
  Promise.resolve(phc !== DECOY_HASH && password === PASSWORD);
