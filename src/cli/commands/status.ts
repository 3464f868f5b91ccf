import type { Command } from "commander";
import { latestStart, statusOf } from "../../core/upkeep/status.ts";
import { counted, grouped } from "../../text/plain.ts";
import { utcTime } from "../../text/time.ts";
import { VERSION } from "../../version.ts";
import { jsonOption, locationOf, openData, shownLocation, timeOrNull, withExamples } from "../common.ts";
import { printFacts, printJson, say, warn } from "../terminal/output.ts";

export function statusCommand(program: Command): void {
  const command = program.command("status").addOption(jsonOption())
    .description("show the version, the last backup, and the settings of the server that started last");
  withExamples(command, "portal-ws status").action(async ({ json }: { json?: true }) => {
    await using portal = await openData(command);
    const data = shownLocation(locationOf(command));
    const start = await latestStart(portal);
    const { users, activeUsers, groups, oldestLogRowAtMs, backups } = await statusOf(
      portal,
      start?.settings["--backup-dir"],
    );
    const { last, dueAtMs, problem } = backups;
    if (json) {
      return printJson([{
        version: VERSION,
        data,
        users,
        active_users: activeUsers,
        groups,
        log_since: timeOrNull(oldestLogRowAtMs),
        last_backup: last ? { verified: utcTime(last.atMs), file: last.file } : null,
        next_backup: timeOrNull(dueAtMs),
        backup_problem: problem ?? null,
        server: start ? { version: start.version, started: utcTime(start.atMs), settings: start.settings } : null,
      }]);
    }

    printFacts({
      "Version": VERSION,
      "Data": data,
      "Accounts": `${counted(users, "user")} (${grouped(activeUsers)} active), ${counted(groups, "group")}`,
      "Log since": timeOrNull(oldestLogRowAtMs),
      "Last backup": last ? `verified at ${utcTime(last.atMs)}, in ${last.file}` : "none yet",
      "Next backup": timeOrNull(dueAtMs) ?? "none is planned: give serve --backup-dir",
      "Last start": start ? `${utcTime(start.atMs)}, version ${start.version}, with these settings:` : "none yet",
    });
    if (start) {
      say();
      printFacts(start.settings);
    }
    if (problem) warn(`warning: ${problem}`);
  });
}
