import { setTimeout as sleep } from "node:timers/promises";
import { type Command, Option } from "commander";
import { whoIsMeant } from "../../core/accounts/people.ts";
import { eventsNamed } from "../../core/log/events.ts";
import {
  aboutGroup,
  auditTrailOf,
  type KeyState,
  type LogFilter,
  logRecord,
  type LogRow,
  readLog,
  requestsNamed,
  searchLog,
} from "../../core/log/history.ts";
import type { Portal } from "../../core/portal.ts";
import { canonicalCaller, isResponseId } from "../../core/names.ts";
import { counted, quoted } from "../../text/plain.ts";
import { DATESTAMPS, type DatestampStyle, TIME_FORMS } from "../../text/time.ts";
import {
  CommandError,
  datestampOption,
  jsonOption,
  openData,
  pointInTime,
  stopSignal,
  wholeNumber,
  withExamples,
} from "../common.ts";
import { whyNotOne } from "./user_selection.ts";
import { printJson, say, TablePrinter, warn } from "../terminal/output.ts";

const TABLE_ROWS = 100;
const POLL_MS = 250;
const COLUMNS = [
  "response_datestamp",
  "response_id",
  "response_code",
  "event",
  "caller",
  "user_id",
  "address",
  "detail",
];

interface LogOptions {
  id?: string;
  after?: string;
  user?: string;
  group?: string;
  event?: string;
  since?: number;
  until?: number;
  failed?: true;
  follow?: true;
  last?: number;
  json?: true;
  datestamp: DatestampStyle;
}

type Print = (rows: readonly LogRow[]) => void;

export function logCommand(program: Command): void {
  const command = program.command("log").description("show the log, oldest row first")
    .addOption(
      new Option("--id <response_id>", "one request, and what became of its keys; its short reference will do")
        .conflicts(["user", "group", "event", "since", "until", "failed", "follow", "last", "after"]),
    )
    .option("--user <who>", "rows with this user or caller, by id, name or email")
    .addOption(new Option("--group <name>", "the changes to this group").conflicts("event"))
    .option("--event <name>", "rows of this event, such as sign_in; or changes, user_changes or group_changes")
    .option("--since <time>", `rows from this time on: ${TIME_FORMS}`, pointInTime)
    .option("--until <time>", "rows before this time", pointInTime)
    .option("--failed", "only refusals and faults")
    .option(
      "--last <rows>",
      `only the latest rows (default: ${TABLE_ROWS}, or all with --since, --after or --json)`,
      wholeNumber(1, 100_000),
    )
    .addOption(
      new Option("--after <response_id>", "all rows after this one, so that a collector can resume").conflicts("last"),
    )
    .option("--follow", "go on printing new rows until Ctrl-C")
    .addOption(datestampOption())
    .addOption(jsonOption());
  withExamples(
    command,
    "portal-ws log --failed --since 2h",
    "portal-ws log --user JSMITH --follow",
    "portal-ws log --event sign_in --since 2030-01-01 --until 2030-02-01",
    "portal-ws log --id RESPONSE_ID",
    "portal-ws log --json --follow --after RESPONSE_ID",
  );

  command.action(async (options: LogOptions) => {
    await using portal = await openData(command);
    const table = new TablePrinter(COLUMNS);
    const print: Print = (rows) => {
      const records = rows.map((row) => logRecord(row, options.datestamp));
      if (options.json) printJson(records);
      else table.print(records);
    };
    if (options.id !== undefined) return await printAuditTrail(portal, options.id, options, print);
    await printRows(portal, options, print);
    if (table.isEmpty && !options.json) warn("No rows match.");
  });
}

async function filterOf(portal: Portal, { user, group, event, since, until, failed }: LogOptions): Promise<LogFilter> {
  return {
    user: user && await loggedNameOf(portal, user),
    events: event ? eventsNamed(event) : undefined,
    sinceMs: since,
    untilMs: until,
    refused: failed,
    ...group === undefined ? {} : aboutGroup(group),
  };
}

/**
 * Finds the id of the user whom `text` means. If no single user matches, the text itself is searched for, because a
 * script may be waiting for an id that is not in the log yet.
 */
async function loggedNameOf(portal: Portal, text: string): Promise<string> {
  const meant = await whoIsMeant(portal, text, "in the log");
  if (typeof meant !== "string") {
    warn(`note: ${whyNotOne(text, meant)}`);
    return text;
  }
  if (meant !== canonicalCaller(text.trim())) warn(`note: ${quoted(text)} matches the user ${meant}`);
  return meant;
}

async function printRows(portal: Portal, options: LogOptions, print: Print): Promise<void> {
  const filter = await filterOf(portal, options);
  let isFollowing = options.follow === true;
  if (isFollowing) stopSignal().then(() => isFollowing = false);

  const showsEveryRow = Object.values(filter).every((value) => value === undefined);
  let pastId = await idBeforeStart(portal, filter, options);
  do {
    const [newest] = await searchLog(portal, {}, { order: "newest", limit: 1 });
    for await (const rows of readLog(portal, filter, { order: "oldest", pastId })) {
      if (options.after !== undefined && showsEveryRow) warnOfGaps(pastId, rows);
      print(rows);
      pastId = rows.at(-1)?.id ?? pastId;
    }
    // Skip the rows that did not match, so that they are not searched again.
    pastId = Math.max(pastId, newest?.id ?? 0);
    if (isFollowing) await sleep(POLL_MS);
  } while (isFollowing);
}

/**
 * The id of the row after which printing starts. Rows are printed in the order of these ids, which is that of their
 * commits. A response_id would not do: it holds the time at which its request began, by a clock that may be corrected.
 */
async function idBeforeStart(portal: Portal, filter: LogFilter, options: LogOptions): Promise<number> {
  if (options.after !== undefined) return (await rowToResumeAfter(portal, options.after)).id;
  const last = options.last ?? (options.since === undefined && !options.json ? TABLE_ROWS : undefined);
  if (last === undefined) return 0;
  const earlier = (await searchLog(portal, filter, { order: "newest", limit: last + 1 }))[last];
  if (earlier && !options.last) warn(`These are the latest ${last} rows. For more, use --since or --last.`);
  return earlier?.id ?? 0;
}

async function rowToResumeAfter(portal: Portal, responseId: string): Promise<LogRow> {
  if (!isResponseId(responseId)) throw new CommandError(`--after needs a whole response_id, not ${quoted(responseId)}`);
  const trail = await auditTrailOf(portal, responseId);
  if (trail) return trail.row;
  throw new CommandError(
    `the row ${responseId} is gone from the log, or was never in it, so later rows may be gone too: ` +
      "start again with --since",
  );
}

/** Rows are numbered without gaps, so a missing number is a row that was deleted before it could be printed. */
function warnOfGaps(pastId: number, rows: readonly LogRow[]): void {
  const missing = (rows.at(-1)?.id ?? pastId) - pastId - rows.length;
  if (missing === 0) return;
  warn(
    `warning: the log no longer has ${counted(missing, "row")} from this stretch. ` +
      "It keeps only the latest rows of unauthenticated requests, and none older than --log-days",
  );
}

async function printAuditTrail(
  portal: Portal,
  id: string,
  { json, datestamp }: LogOptions,
  print: Print,
): Promise<void> {
  const ids = await requestsNamed(portal, id);
  if (ids.length > 1) throw new CommandError(`several requests have this reference: name one of ${ids.join(", ")}`);
  const trail = await auditTrailOf(portal, ids[0] ?? id);
  if (!trail) throw new CommandError(`the log has no request ${quoted(id)}`);
  const { row, issuer, laterEvents } = trail;
  print([row, ...issuer ? [issuer] : [], ...laterEvents.filter(({ id }) => id !== row.id)]);
  if (json || trail.keys.length === 0) return;
  say();
  for (const key of trail.keys) say(`Key ${key.keyNo}: ${describeKeyState(key, DATESTAMPS[datestamp])}`);
}

function describeKeyState(key: KeyState, format: (ms: number) => string): string {
  switch (key.state) {
    case "used":
      return `used at ${format(key.row.atMs)} from ${key.row.address}`;
    case "revoked":
      return `revoked at ${format(key.row.atMs)} by ${key.row.caller}`;
    case "expired":
      return `expired unused at ${format(key.expiresAtMs)}`;
    case "unused":
      return `unused, valid until ${format(key.expiresAtMs)}`;
  }
}
