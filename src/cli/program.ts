import { Command, CommanderError } from "commander";
import { InputError, StoreError } from "../core/errors.ts";
import { VERSION } from "../version.ts";
import { appCommand } from "./commands/app.ts";
import { trustSystemAuthorities } from "./installation/certificate_authorities.ts";
import { backupCommands } from "./commands/backup.ts";
import { CommandError, DEFAULT_DATA_FOLDER, setting, withExamples } from "./common.ts";
import { refuseDebugger } from "./installation/debugger.ts";
import { demoCommand } from "./commands/demo.ts";
import { groupCommand } from "./commands/group.ts";
import { healthCommand } from "./commands/health.ts";
import { explainWrongUsage } from "./terminal/usage_hints.ts";
import { useInstalledSettings } from "./installation/installed_settings.ts";
import { keyCommand } from "./commands/key.ts";
import { logCommand } from "./commands/log.ts";
import { moduleCommand } from "./commands/module.ts";
import { warnOfRepeatedOptions } from "./terminal/repeated_options.ts";
import { serveCommand } from "./serve/serve.ts";
import { EXIT_TRY_AGAIN, isWorthAnotherStart } from "./installation/service_manager.ts";
import { sessionCommand } from "./commands/session.ts";
import { statusCommand } from "./commands/status.ts";
import { OutputClosed, OutputFailed, warn, write } from "./terminal/output.ts";
import { userCommand } from "./commands/user.ts";

const EXIT = { ok: 0, failure: 1, usage: 2 };

/** Runs one command, and resolves to the exit code. */
export async function run(args: readonly string[]): Promise<number> {
  refuseDebugger();
  trustSystemAuthorities();
  // Compose files and unit files often set a variable to nothing, meaning "not set".
  for (const [name, value] of Object.entries(Deno.env.toObject())) {
    if (name.startsWith("PORTAL_") && value === "") Deno.env.delete(name);
  }
  try {
    const program = createProgram();
    useInstalledSettings(program, args);
    await program.parseAsync(args, { from: "user" });
    return EXIT.ok;
  } catch (error) {
    if (error instanceof OutputClosed) return EXIT.ok;
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.ok : EXIT.usage;
    const isExpected = [InputError, StoreError, CommandError, OutputFailed].some((kind) => error instanceof kind);
    warn(`error: ${error instanceof Error ? error[isExpected ? "message" : "stack"] : error}`);
    return isWorthAnotherStart(error) ? EXIT_TRY_AGAIN : EXIT.failure;
  }
}

export function createProgram(): Command {
  const program = new Command("portal-ws")
    .description("One-time sign-in keys over SOAP, and a gate for the portal behind them.")
    .version(VERSION)
    .addOption(setting("--data <dir>", "the data folder").default(DEFAULT_DATA_FOLDER))
    .addOption(setting("--database <url>", "keep the data in PostgreSQL: postgres://USER:PASSWORD@HOST/NAME"))
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({ writeOut: write })
    .exitOverride();
  const commands = [
    serveCommand,
    demoCommand,
    userCommand,
    groupCommand,
    appCommand,
    keyCommand,
    sessionCommand,
    logCommand,
    moduleCommand,
  ];
  for (const add of [...commands, backupCommands, statusCommand, healthCommand]) add(program);
  explainWrongUsage(program);
  warnOfRepeatedOptions(program);
  return withExamples(
    program,
    "portal-ws demo",
    "portal-ws user add ERP --type W",
    "portal-ws serve --host 0.0.0.0",
    "portal-ws help user",
  );
}
