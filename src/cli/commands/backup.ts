import type { Command } from "commander";
import { backUpData, type Contents, logBackup } from "../../core/upkeep/backup.ts";
import { messageOf } from "../../core/errors.ts";
import { restoreData } from "../../core/upkeep/restore.ts";
import { counted } from "../../text/plain.ts";
import { locationOf, notingNewData, openData, operator, requireData, withExamples } from "../common.ts";
import { say, warn } from "../terminal/output.ts";

/** `backup` and `restore`. */
export function backupCommands(program: Command): void {
  const backup = program.command("backup <file>").description(
    "write a verified copy of the database, also while the server runs",
  );
  withExamples(backup, "portal-ws backup /backup/portal-monday.db").action(async (file: string) => {
    requireData(backup);
    const copy = await backUpData(locationOf(backup), file);
    say(`Backed up and verified ${describe(copy)} in ${file}.`);
    if (copy.warning) warn(`warning: ${copy.warning}`);
    try {
      await using portal = await openData(backup);
      await logBackup(portal, operator(), file);
    } catch (error) {
      warn(`warning: the backup is good, but may not be in the log: ${messageOf(error)}`);
    }
  });

  const restore = notingNewData(program.command("restore <file>")).description(
    "replace the database with a backup; the server must be stopped",
  );
  withExamples(restore, "portal-ws restore /backup/portal-monday.db").action(async (file: string) => {
    const restored = await restoreData(locationOf(restore), operator(), file);
    say(`Restored ${describe(restored)}. Keys and sessions were dropped.`);
    if (restored.keptAs) say(`The replaced database is kept as ${restored.keptAs}.`);
    for (const warning of restored.warnings) warn(`warning: ${warning}`);
  });
}

function describe({ users, groups, logRows }: Contents): string {
  return `${counted(users, "user")}, ${counted(groups, "group")} and ${counted(logRows, "log row")}`;
}
