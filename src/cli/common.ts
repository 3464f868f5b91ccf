import { resolve } from "node:path";
import { type Command, InvalidArgumentError, Option } from "commander";
import type { Actor } from "../core/log/write.ts";
import { hasData, isDatabaseUrl, type Location, openPortal, type Portal, shownUrl } from "../core/portal.ts";
import { fileProblem } from "../text/file_problem.ts";
import { DATESTAMPS, parseTime, TIME_FORMS, utcTime } from "../text/time.ts";
import { onServiceStop, serviceManager } from "./installation/service_manager.ts";
import { warn } from "./terminal/output.ts";

export const DEFAULT_DATA_FOLDER = "./portal-data";

/** An expected failure of a command. The operator is shown its one-line message, without a stack trace. */
export class CommandError extends Error {}

/** An option that an environment variable can set too: `--public-url` is `PORTAL_PUBLIC_URL`. */
export function setting(flags: string, description: string): Option {
  const option = new Option(flags, description);
  return option.env(`PORTAL_${option.name().toUpperCase().replaceAll("-", "_")}`);
}

export const jsonOption = (): Option => new Option("--json", "print one JSON object a line");

export const datestampOption = (): Option =>
  setting("--datestamp <style>", "spelling of response_datestamp: UTC, or local time without T and Z")
    .choices(Object.keys(DATESTAMPS)).default("iso");

export function wholeNumber(min: number, max: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text.trim()) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number from ${min} to ${max}.`);
  };
}

/** Parses a date and time, or an age such as `7d`, into milliseconds since 1970. */
export function pointInTime(text: string): number {
  const ms = parseTime(text, Date.now());
  if (ms === undefined) throw new InvalidArgumentError(`It must look like ${TIME_FORMS}.`);
  return ms;
}

export const timeOrNull = (ms: number | null | undefined): string | null => typeof ms === "number" ? utcTime(ms) : null;

/** Gathers the values of an option that may be given several times. */
export const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

export function withExamples(command: Command, ...examples: string[]): Command {
  return command.addHelpText("after", `\nExamples:\n${examples.map((example) => `  ${example}`).join("\n")}`);
}

export const dataFolderOf = (command: Command): string => command.optsWithGlobals().data;

export function locationOf(command: Command): Location {
  const { data: folder, database } = command.optsWithGlobals();
  // This is not checked in the option's parser, because commander would print the URL with its password.
  if (database !== undefined && !isDatabaseUrl(database)) {
    command.error(
      "error: --database must look like postgres://USER:PASSWORD@HOST/NAME, with / ? # @ in the password percent-encoded",
    );
  }
  return { folder, database };
}

export const shownLocation = ({ folder, database }: Location): string =>
  database === undefined ? Deno.realPathSync(folder) : shownUrl(database);

/**
 * Opens the database that `--data` or `--database` names.
 * Only commands that add something pass `create`. For the others, a missing data folder means a mistyped path.
 * Commands that issue or check keys pass `needsSecret`, since keys are hashed with the secret in `key.secret`.
 */
export async function openData(
  command: Command,
  { create = false, needsSecret = false, lockWaitMs }: {
    create?: boolean;
    needsSecret?: boolean;
    lockWaitMs?: number;
  } = {},
): Promise<Portal> {
  if (!create) requireData(command);
  const { folder, database } = locationOf(command);
  const portal = await openPortal(folder, { database, needsSecret, lockWaitMs });
  const { createdIn } = portal.store;
  if (createdIn) warn(`note: started a new database in ${createdIn}; to use another, change --database`);
  return portal;
}

export function requireData(command: Command): void {
  const { folder, database } = locationOf(command);
  if (database !== undefined || hasData(folder)) return;
  throw new CommandError(`there is no data in ${folder}: name the data folder with --data or PORTAL_DATA`);
}

/** Makes a command print a note if it created the data folder, so that a forgotten --data is noticed. */
export function notingNewData(command: Command): Command {
  let isNew: boolean;
  return command
    .hook("preAction", () => void (isNew = !locationOf(command).database && !hasData(dataFolderOf(command))))
    .hook("postAction", () => {
      if (isNew) warn(`note: started a new database in ${resolve(dataFolderOf(command))}; to use another, give --data`);
    });
}

/**
 * Names the person at the command line for the log, as in `cli:root`.
 * User ids are upper case, so the name cannot be mistaken for one.
 */
export function operator(): Actor {
  const name = ["SUDO_USER", "USER", "USERNAME"].map((variable) => Deno.env.get(variable)).find(Boolean);
  return { caller: `cli:${name ?? "unknown"}`, address: null };
}

/** Reads a file that a setting names. `what` describes it in the error message, as in "the logo". */
export function readFile(path: string, what: string): Uint8Array {
  try {
    return Deno.readFileSync(path);
  } catch (error) {
    const problem = fileProblem(error, path);
    const isDenied = error instanceof Deno.errors.PermissionDenied && problem !== "it is a folder";
    const hint = isDenied ? `. ${howToGrantAccess(path)}` : "";
    throw new CommandError(`cannot read ${what} ${path}: ${problem}${hint}`);
  }
}

/** The service has an account of its own, so a file that the administrator can read may be closed to it. */
function howToGrantAccess(path: string): string {
  switch (serviceManager()) {
    case "systemd":
      return "The service runs as the user portal-ws, who must be able to open the file and its folders: " +
        `sudo chgrp portal-ws "${path}" && sudo chmod g+r "${path}"`;
    case "windows":
      return `Let the service's account read it: icacls "${path}" /grant "NT SERVICE\\portal-ws:R"`;
    default:
      return "The account that runs portal-ws must be able to open the file and its folders";
  }
}

/** Resolves at Ctrl-C, or when the system asks us to stop. */
export function stopSignal(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ["SIGINT", Deno.build.os === "windows" ? "SIGBREAK" : "SIGTERM"] as const) {
      Deno.addSignalListener(signal, resolve);
    }
    onServiceStop(resolve);
  });
}
