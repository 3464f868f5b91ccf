import type { Command } from "commander";
import { createApp } from "../../app.ts";
import { backUpInThread } from "../../core/upkeep/backup_thread.ts";
import { DailyBackups } from "../../core/upkeep/daily_backups.ts";
import { recordStart } from "../../core/upkeep/status.ts";
import { keepHouse } from "../../core/upkeep/housekeeping.ts";
import { type Location, markAsServed, type Portal } from "../../core/portal.ts";
import { SETUP_MINUTES } from "../../core/accounts/setup.ts";
import { listUsers } from "../../core/accounts/users.ts";
import { authority, isLoopback, isWildcard } from "../../http/addresses.ts";
import { listen } from "../../http/server.ts";
import { createService, type Service } from "../../http/service.ts";
import { shownSettings } from "../../http/shown_settings.ts";
import { VERSION } from "../../version.ts";
import { watchForOpenId } from "./app_warnings.ts";
import { readCertificate, watchCertificate } from "./certificate.ts";
import { CommandError, locationOf, openData, shownLocation, stopSignal, withExamples } from "../common.ts";
import { commandFor } from "../installation/installed_settings.ts";
import { addServeOptions, type ServeOptions } from "./options.ts";
import { announceStarted } from "../installation/service_manager.ts";
import { say, warn } from "../terminal/output.ts";

/** The server stops within 20 seconds. Requests that still wait for PostgreSQL must get their 901 before that. */
const DATABASE_WAIT_AT_STOP_MS = 17_000;

export function serveCommand(program: Command): void {
  const command = addServeOptions(program.command("serve").description("run the service"));
  withExamples(
    command,
    "portal-ws serve",
    "portal-ws serve --host 0.0.0.0 --port 8443 --tls-cert cert.pem --tls-key key.pem",
    "portal-ws serve --public-url https://portal.example.com/gate --trusted-proxy 127.0.0.1 --landing-url /",
  );
  command.action(async (options: ServeOptions) => {
    const stopped = stopSignal();
    const location = locationOf(command);
    await using portal = await openData(command, { create: true, needsSecret: true });
    stopped.then(() => portal.store.stopWaitingAfter(DATABASE_WAIT_AT_STOP_MS));
    await using server = await startServer(portal, options);
    if (Deno.build.os !== "windows") Deno.addSignalListener("SIGHUP", server.reload);
    using served = portal.store.isShared ? undefined : markAsServed(location.folder);
    if (served?.byAnother) {
      warn(`warning: another portal-ws is serving ${location.folder}: stop one, or each counts guesses by itself`);
    }
    const start = { version: VERSION, atMs: server.service.startedAtMs, settings: shownSettings(options) };
    await recordStart(portal, start).catch(server.service.report);
    await using _backups = options.backupDir === undefined ? undefined : new DailyBackups(portal, {
      folder: options.backupDir,
      keep: options.backupKeep,
      copy: (file, signal) => backUpInThread(signal, location, file),
      warn: server.service.warn,
    }).start();
    await printStartMessage(server, options, location);
    await announceStarted();
    await stopped;
  });
}

export interface RunningServer extends AsyncDisposable {
  service: Service;
  /** The socket's address, as a URL. */
  listensAt: string;
  /** The start of the links that are printed for the operator. */
  baseUrl: string;
  /** Reads the certificate again. */
  reload(): void;
}

/** Starts the HTTP server and its background jobs. Disposing of the result stops them all. */
export async function startServer(portal: Portal, options: ServeOptions): Promise<RunningServer> {
  await using running = new AsyncDisposableStack();
  const { host, tlsCert, tlsKey } = options;
  const service = createService(portal, options);
  running.use(service.setup);
  const files = tlsCert && tlsKey ? { cert: tlsCert, key: tlsKey } : undefined;
  const tls = files && readCertificate(files);
  const methods = options.module &&
    await (await import("../../soap/records/method.ts")).methodsWith(options.module, warn);

  // The system clock may have been changed while no server ran, so it is checked before the first request.
  await portal.clock.observe().catch(service.report);
  running.use(keepHouse(portal, options.logDays, service.report));
  running.use(service.backChannel.watch());
  if (options.publicUrl === undefined) running.use(watchForOpenId(service));
  const listener = running.use(
    await listen(createApp(service, methods).fetch, { host, port: options.port, tls }).catch((error) => {
      throw new CommandError(`cannot listen on ${authority(host, options.port)}: ${describeListenError(error)}`);
    }),
  );
  const certificate = files && tls && running.use(watchCertificate(files, tls, listener.present, service.warn));

  const parts = running.move();
  const urlAt = (host: string) => `${tls ? "https" : "http"}://${authority(host, listener.port)}`;
  return {
    service,
    listensAt: urlAt(host),
    baseUrl: options.publicUrl ?? urlAt(isWildcard(host) ? "localhost" : host),
    reload: () => certificate?.reload(),
    [Symbol.asyncDispose]: () => parts.disposeAsync(),
  };
}

function describeListenError(error: Error & { code?: string }): string {
  const causes: Record<string, string> = {
    EADDRINUSE: "the port is in use; stop what uses it, or choose another with --port or PORTAL_PORT",
    EACCES: "this user may not use that port; choose one above 1023 with --port or PORTAL_PORT",
    EADDRNOTAVAIL: "this machine has no such address",
  };
  return causes[error.code ?? ""] ?? error.message;
}

async function printStartMessage(
  { service, listensAt, baseUrl }: RunningServer,
  options: ServeOptions,
  location: Location,
): Promise<void> {
  const behindHttpsProxy = options.publicUrl?.startsWith("https:") && options.trustedProxy.length > 0;
  if (!options.tlsCert && !isLoopback(options.host)) {
    const remedy = behindHttpsProxy
      ? "let nothing but the proxy reach this port"
      : "use --tls-cert and --tls-key, or an HTTPS proxy";
    warn(`warning: passwords and keys reach ${listensAt} over plain HTTP, readable on the network: ${remedy}`);
  }

  const token = await service.setup.offer();
  const isEmpty = (await listUsers(service.portal, { limit: 1 })).length === 0;
  say(`portal-ws ${VERSION} is listening on ${listensAt}`);
  say(`  WSDL     ${baseUrl}/soap?wsdl`);
  say(`  Console  ${baseUrl}/admin`);
  say(`  Data     ${shownLocation(location)}`);
  if (token) {
    say();
    say(`There is no administrator yet. This link creates one, within ${SETUP_MINUTES} minutes:`);
    say(`  ${baseUrl}/setup?token=${token}`);
  }
  if (isEmpty) {
    say();
    say("Next, add an account for the calling system and a user, in the console or like this:");
    say(`  ${commandFor(location)} user add ERP --type W`);
    say(`  ${commandFor(location)} user add JSMITH --name "J. Smith"`);
  }
}
