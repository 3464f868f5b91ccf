import type { Command } from "commander";
import { exportUsers } from "../../core/accounts/csv/export.ts";
import { importUsers, previewImport } from "../../core/accounts/csv/import.ts";
import type { Plan, Progress } from "../../core/accounts/csv/plan.ts";
import { readUserCsv, type UserCsv } from "../../core/accounts/csv/read.ts";
import { notesOn, summarize } from "../../core/accounts/csv/report.ts";
import { describeChanges } from "../../core/accounts/fields.ts";
import type { SyncOptions } from "../../core/accounts/sync/plan.ts";
import { countsOf, notesOnSync, summarizeSync } from "../../core/accounts/sync/report.ts";
import { previewSync, syncUsers } from "../../core/accounts/sync/sync.ts";
import { BOM } from "../../text/csv.ts";
import { grouped } from "../../text/plain.ts";
import { jsonOption, notingNewData, openData, operator, readFile, wholeNumber, withExamples } from "../common.ts";
import { printJson, say, warn, write } from "../terminal/output.ts";
import {
  bomOption,
  dryRunOption,
  encodingOption,
  type FileFlags,
  printNotes,
  printRemarks,
  showingBadRows,
} from "./importing.ts";
import { filterOf, type FilterOptions, withFilterOptions } from "./user_selection.ts";

const ROWS_PER_REPORT = 10_000;

/** Adds the commands that write and read files of users. */
export function userFileCommands(user: Command): void {
  exportCommand(user);
  importCommand(user);
  syncCommand(user);
}

function exportCommand(user: Command): void {
  const command = withFilterOptions(user.command("export").description("print the users as CSV, without passwords"))
    .addOption(bomOption());
  withExamples(command, "portal-ws user export --bom > users.csv");
  command.action(async (options: FilterOptions & { bom?: true }) => {
    await using portal = await openData(command);
    for await (const chunk of exportUsers(portal, options.bom && BOM, await filterOf(portal, options))) write(chunk);
  });
}

function importCommand(user: Command): void {
  const command = notingNewData(user.command("import <file>"))
    .description("add and update users from CSV, all or nothing")
    .addOption(dryRunOption())
    .option("--update-only", "add nobody: an id that does not exist is a bad row")
    .addOption(encodingOption());
  withExamples(
    command,
    "portal-ws user import users.csv --dry-run",
    "portal-ws user import leavers.csv --update-only --encoding windows-1251",
  );
  command.action((file: string, { dryRun, updateOnly, encoding }: FileFlags & { updateOnly?: true }) =>
    showingBadRows(async () => {
      const csv = await readUsers(file, encoding);
      await using portal = await openData(command, { create: !dryRun && !updateOnly });
      const options = { updateOnly, progress: showProgress };
      const plan = await (dryRun ? previewImport(portal, csv, options) : importUsers(portal, operator(), csv, options));
      if (dryRun) listChanges(plan);
      say(`${dryRun ? "Would import" : "Imported"}: ${summarize(plan)}.`);
      printNotes(notesOn(plan));
    })
  );
}

/** Nobody is there to run a sync again, so it outwaits an import or another sync. */
const SYNC_LOCK_WAIT_MS = 120_000;

function syncCommand(user: Command): void {
  const command = user.command("sync <file>")
    .description("make the ordinary users match a CSV file, and deactivate those who are missing; for a nightly job")
    .addOption(dryRunOption())
    .option("--group <name>", "the file lists the users of this group, and no others")
    .option(
      "--max-deactivate <users>",
      "refuse a file that would deactivate more (default: a tenth of the active users, and at least 3)",
      wholeNumber(0, 1_000_000_000),
    )
    .option("--allow-unrestricted", "accept rows that newly let a user see everything")
    .addOption(encodingOption())
    .addOption(jsonOption());
  withExamples(command, "portal-ws user sync users.csv --dry-run", "portal-ws user sync acme.csv --group ACME --json");
  command.action((file: string, { dryRun, encoding, json, ...options }: FileFlags & SyncOptions & { json?: true }) =>
    showingBadRows(async () => {
      // The data folder is never created: a job with a wrong path would then succeed every night, and change nothing.
      await using portal = await openData(command, { lockWaitMs: SYNC_LOCK_WAIT_MS });
      const read = () => readUsers(file, encoding);
      const plan = dryRun
        ? await previewSync(portal, await read(), options)
        : await syncUsers(portal, operator(), read, options);
      if (json) printJson([countsOf(plan)]);
      else {
        if (dryRun) listChanges(plan);
        say(`${dryRun ? "Would sync" : "Synced"}: ${summarizeSync(plan)}.`);
      }
      printNotes(notesOnSync(plan));
    })
  );
}

async function readUsers(file: string, encoding: string | undefined): Promise<UserCsv> {
  const csv = await readUserCsv(readFile(file, "the file"), encoding);
  printRemarks(csv);
  return csv;
}

function listChanges({ changes }: Plan): void {
  for (const { rowNo, before, after } of changes) {
    if (rowNo === undefined) say(`deactivate ${after.userId}: not in the file`);
    else say(`${before ? "change" : "add"} ${after.userId}: ${describeChanges(before, after)}`);
  }
}

const showProgress: Progress = (step, done, total) => {
  if (done % ROWS_PER_REPORT === 0) warn(`${step}: ${grouped(done)} of ${grouped(total)} rows`);
};
