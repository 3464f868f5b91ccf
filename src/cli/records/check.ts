import type { Command } from "commander";
import { existingUser } from "../../core/accounts/lookup.ts";
import type { Restrictions } from "../../core/accounts/restrictions.ts";
import { Refusal } from "../../core/codes.ts";
import { checkMethod, type Report } from "../../core/records/check/check.ts";
import { readFilter, type RequestField } from "../../core/records/filter.ts";
import type { RecordMethod } from "../../core/records/module.ts";
import { declaredMethods } from "../../soap/records/method.ts";
import { elementWriter } from "../../soap/records/writer.ts";
import { nameKey } from "../../text/name_key.ts";
import { counted, grouped, quoted } from "../../text/plain.ts";
import type { Pair } from "../commands/module.ts";
import { CommandError, openData } from "../common.ts";
import { printJson, say } from "../terminal/output.ts";

interface Options {
  as?: string;
  request?: Pair[];
  json?: true;
}

export async function printCheck(command: Command, file: string, { as, request = [], json }: Options): Promise<void> {
  const methods = declaredMethods([file]);
  const fields = methods.flatMap((method) => method.request);
  const [unknown] = request.find(([name]) => !fields.some((field) => isNamed(field.name, name))) ?? [];
  if (unknown) {
    throw new CommandError(`no method of ${file} has the request field ${quoted(unknown)}: ${listed(fields)}`);
  }
  const restrictions = as === undefined ? new Map() : await restrictionsOf(command, as);
  const textsOf = (field: string) => request.filter(([name]) => isNamed(field, name)).map(([, value]) => value);

  const failing = [];
  for (const method of methods) {
    const filter = readFilter(method.request, textsOf, method.notation.zone);
    const report = filter instanceof Refusal
      ? { problems: [filter.cause], warnings: [] }
      : await checkMethod(method, { filter, restrictions });
    if (json) printJson([asJson(method, report)]);
    else printReport(method, report);
    if (report.problems.length > 0) failing.push(method.name);
  }
  if (failing.length > 0) throw new CommandError(`a call of ${failing.join(" or ")} would fail or lose records`);
}

/** A field with a path may be given by its last name. */
const isNamed = (field: string, name: string) => `/${nameKey(field)}`.endsWith(`/${nameKey(name)}`);

const listed = (fields: readonly RequestField[]) =>
  fields.length > 0 ? `they have ${[...new Set(fields.map(({ name }) => name))].join(", ")}` : "they have none";

async function restrictionsOf(command: Command, caller: string): Promise<Restrictions> {
  await using portal = await openData(command);
  const { userId, active, restrictions } = await existingUser(portal.store.read, caller);
  if (!active) throw new CommandError(`${userId} is not active, so every call would be refused`);
  return restrictions;
}

function firstRecordOf({ record, shape, wrappers }: RecordMethod, { first }: Report): string | undefined {
  return first && elementWriter(record, shape, wrappers)(first);
}

function asJson(method: RecordMethod, report: Report): Record<string, unknown> {
  const { counts, problems, warnings } = report;
  return {
    method: method.name,
    source: method.source.location,
    records: counts?.read ?? null,
    returned: counts?.returned ?? null,
    withheld: counts?.withheld ?? null,
    first_record: firstRecordOf(method, report) ?? null,
    problems,
    warnings,
  };
}

function printReport(method: RecordMethod, report: Report): void {
  const { counts, problems, warnings } = report;
  say(`${method.name}, from ${method.source.location}`);
  if (counts) {
    const { read, returned, withheld } = counts;
    say(`  ${counted(read, "record")} in the source: ${grouped(returned)} returned, ${grouped(withheld)} withheld`);
  }
  for (const line of indented(firstRecordOf(method, report) ?? "")) say(`  ${line}`);
  for (const warning of warnings) say(`  warning: ${warning}`);
  for (const problem of problems) say(`  problem: ${problem}`);
  say();
}

/** A line for each element. The writer escapes every `<` and `>` in a value, so those that are left belong to tags. */
function indented(xml: string): string[] {
  let depth = 0;
  return (xml.match(/<([^/>]+)>[^<]*<\/\1>|<[^>]+>/g) ?? []).map((line) => {
    if (line.startsWith("</")) depth--;
    const indentedLine = "  ".repeat(depth) + line;
    if (!line.includes("</")) depth++;
    return indentedLine;
  });
}
