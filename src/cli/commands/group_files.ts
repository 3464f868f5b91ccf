import type { Command } from "commander";
import { summarize } from "../../core/accounts/csv/report.ts";
import { exportGroups } from "../../core/accounts/group_csv/export.ts";
import { importGroups, previewGroupImport } from "../../core/accounts/group_csv/import.ts";
import { readGroupCsv } from "../../core/accounts/group_csv/read.ts";
import { notesOnGroups } from "../../core/accounts/group_csv/report.ts";
import { describeGroupChange } from "../../core/accounts/save_groups.ts";
import { BOM } from "../../text/csv.ts";
import { notingNewData, openData, operator, readFile, withExamples } from "../common.ts";
import { say, write } from "../terminal/output.ts";
import {
  bomOption,
  dryRunOption,
  encodingOption,
  type FileFlags,
  printNotes,
  printRemarks,
  showingBadRows,
} from "./importing.ts";

/** Adds the commands that write and read files of groups. */
export function groupFileCommands(group: Command): void {
  const exporting = group.command("export").description("print the groups as CSV").addOption(bomOption());
  withExamples(exporting, "portal-ws group export --bom > groups.csv").action(async ({ bom }: { bom?: true }) => {
    await using portal = await openData(exporting);
    write((bom ? BOM : "") + await exportGroups(portal));
  });

  const importing = notingNewData(group.command("import <file>"))
    .description("add and update groups from CSV with the columns group, title, and one for each kind")
    .addOption(dryRunOption())
    .addOption(encodingOption());
  withExamples(importing, "portal-ws group import groups.csv --dry-run");
  importing.action((file: string, { dryRun, encoding }: FileFlags) =>
    showingBadRows(async () => {
      const csv = await readGroupCsv(readFile(file, "the file"), encoding);
      printRemarks(csv);
      await using portal = await openData(importing, { create: !dryRun });
      const plan = await (dryRun ? previewGroupImport(portal, csv) : importGroups(portal, operator(), csv));
      for (const change of dryRun ? plan.changes : []) {
        say(`${change.before ? "change" : "add"} ${change.after.name}: ${describeGroupChange(change)}`);
      }
      say(`${dryRun ? "Would import" : "Imported"}: ${summarize(plan)}.`);
      printNotes(notesOnGroups(plan));
    })
  );
}
