// With the Debian or Windows package, `portal-ws user list` needs no --data: it reads the service's settings file.
// The package's launcher passes that file in PORTAL_INSTALLED_SETTINGS, and the default data folder in
// PORTAL_INSTALLED_DATA. Without a package neither is set, and no settings file is read.
import { existsSync, realpathSync } from "node:fs";
import { isAbsolute } from "node:path";
import { parseArgs } from "node:util";
import type { Command, Option } from "commander";
import type { Location } from "../../core/portal.ts";
import { decodeText } from "../../text/encoding.ts";
import { CommandError, DEFAULT_DATA_FOLDER, readFile } from "../common.ts";
import { serviceManager } from "./service_manager.ts";
import { parseSettings } from "./settings_file.ts";

type Variables = Map<string, string>;

/**
 * Copies settings from the service's file into the environment, where `program` will read them.
 * A variable that is already set keeps its value. Which settings are copied depends on what is being run:
 *
 * - The service itself, or a command that chooses no data folder, gets all of them.
 * - A command that chooses the service's data folder gets only PORTAL_DATABASE.
 * - A command that chooses another data folder gets none, and neither does `demo`.
 */
export function useInstalledSettings(program: Command, args: readonly string[]): void {
  const path = Deno.env.get("PORTAL_INSTALLED_SETTINGS");
  const { commandName, chosenFolder } = previewArguments(args);
  if (!path || commandName === "demo") return;

  const isService = serviceManager() !== undefined;
  const getsAllSettings = isService || chosenFolder === undefined;
  try {
    const settings = readSettings(path);
    if (isService) refuseUnknownNames(settings, program, path);
    if (getsAllSettings) {
      for (const [name, value] of settings) setUnlessSet(name, value);
    } else if (isSameFolder(chosenFolder, settings.get("PORTAL_DATA"))) {
      // If the service has moved to PostgreSQL, the command must not change the old SQLite file in this folder.
      setUnlessSet("PORTAL_DATABASE", settings.get("PORTAL_DATABASE"));
    }
  } catch (error) {
    // An unreadable or faulty file does not stop a command that works on other data.
    const usesServiceData = getsAllSettings || isSameFolder(chosenFolder, Deno.env.get("PORTAL_INSTALLED_DATA"));
    if (usesServiceData) failWhenCommandRuns(program, error);
  }
}

/**
 * Finds the command's name and the data folder that the operator chose, if any. A `portal-data` in the current
 * folder counts as a choice. Commander cannot do this for us, because it reads the environment as it parses.
 */
function previewArguments(args: readonly string[]): { commandName?: string; chosenFolder?: string } {
  const options = { data: { type: "string" } } as const;
  const { values, positionals } = parseArgs({ args: [...args], options, strict: false });
  const folderHere = existsSync(DEFAULT_DATA_FOLDER) ? DEFAULT_DATA_FOLDER : undefined;
  return {
    commandName: positionals[0],
    chosenFolder: values.data?.toString() ?? Deno.env.get("PORTAL_DATA") ?? folderHere,
  };
}

/** Delays an error, so that --help, --version and `health --url` still work. They need no settings. */
function failWhenCommandRuns(program: Command, error: unknown): void {
  program.hook("preAction", (_, command) => {
    const needsNoSettings = command.name() === "health" && command.opts().url;
    if (!needsNoSettings) throw error;
  });
}

/** Returns how a command must begin to work on this server's data, such as `sudo portal-ws`. */
export function commandFor({ folder, database }: Location): string {
  const isInstalledService = serviceManager() !== undefined && Deno.env.has("PORTAL_INSTALLED_SETTINGS");
  if (!isInstalledService) return database ? "portal-ws --database URL" : `portal-ws --data "${folder}"`;
  return Deno.build.os === "windows" ? "portal-ws" : "sudo portal-ws";
}

/** Lists the options of `serve` that an environment variable can set. */
export function serveSettings(program: Command): Option[] {
  const serve = program.commands.find((command) => command.name() === "serve");
  return [...serve?.options ?? [], ...program.options].filter((option) => option.envVar);
}

/** Returns the file's PORTAL_* variables that have a value. PORTAL_DATA is added if the file leaves it out. */
function readSettings(path: string): Variables {
  const all = parseSettings(readSettingsFile(path), path);
  const settings = new Map([...all].filter(([name, value]) => name.startsWith("PORTAL_") && value !== ""));
  const folder = settings.get("PORTAL_DATA") ?? Deno.env.get("PORTAL_INSTALLED_DATA") ?? "";
  if (!isAbsolute(folder)) throw new CommandError(`${path}: PORTAL_DATA must be a full path`);
  return settings.set("PORTAL_DATA", folder);
}

/** Reads the file. A missing file counts as an empty one. */
function readSettingsFile(path: string): Uint8Array {
  try {
    return Deno.readFileSync(path);
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return new Uint8Array();
    const isDenied = error instanceof Deno.errors.PermissionDenied;
    // The service need not be able to read the file: systemd reads it as root, and passes the variables on.
    if (isDenied && serviceManager() === "systemd") return new Uint8Array();

    const remedy = Deno.build.os === "windows" ? "run this from an administrator's prompt" : "run this with sudo";
    throw new CommandError(`cannot read the service's settings in ${path}: ${isDenied ? remedy : error}`);
  }
}

/** Stops the service at a misspelt name. Ignoring PORTAL_TLS_CRET, for example, could leave it on plain HTTP. */
function refuseUnknownNames(settings: Variables, program: Command, path: string): void {
  const known = new Set(serveSettings(program).map((option) => option.envVar));
  for (const name of settings.keys()) {
    if (known.has(name) || isNamedInModule(name, settings)) continue;
    throw new CommandError(`${path}: there is no setting ${name}`);
  }
}

/** A module file may name further variables, which hold the credentials for its data source. */
function isNamedInModule(name: string, settings: Variables): boolean {
  const files = settings.get("PORTAL_MODULE")?.split(",") ?? [];
  return files.some((file) => decodeText(readFile(file.trim(), "the module")).text.includes(`"${name}"`));
}

function setUnlessSet(name: string, value: string | undefined): void {
  if (value !== undefined && !Deno.env.has(name)) Deno.env.set(name, value);
}

function isSameFolder(one = "", other = ""): boolean {
  return existsSync(one) && existsSync(other) && realpathSync(one) === realpathSync(other);
}
