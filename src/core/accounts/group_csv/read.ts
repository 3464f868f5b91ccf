// Reads a file of groups, in every dialect that a file of users may have.
import { cellText, isFilled } from "../../../text/csv.ts";
import { counted, quoted } from "../../../text/plain.ts";
import { decodeFile } from "../../csv/decode.ts";
import { classify, type Contents, type KnownLine } from "../../csv/lines.ts";
import { findTable, HEADER_WITHIN_LINES } from "../../csv/table.ts";
import { InputError } from "../../errors.ts";
import { validGroupName } from "../../names.ts";
import { endsWithLineEnd, LINE_PROBLEMS, remarkOnSkipped } from "../csv/other_lines.ts";
import { checkRows } from "../csv/problems.ts";
import { parseRules } from "../restrictions.ts";
import { validTitle } from "../save_groups.ts";
import { columnsOf, type GroupColumns, namesGroup, namesTitle } from "./columns.ts";

/** What all the rows of one group say. */
export interface ListedGroup {
  /** The group's first row. */
  rowNo: number;
  name: string;
  /** Empty if no row gives one. */
  title: string;
  /** A kind whose cells are all empty is left out. */
  values: Map<string, Set<string>>;
  /** The file ends within a row of this group, so it may have been cut off. */
  lacksLineEnd: boolean;
}

export interface GroupCsv {
  groups: ListedGroup[];
  /** What was assumed or left out, which the person importing should know. */
  remarks: string[];
}

/** Throws an ImportError if any row is bad. */
export async function readGroupCsv(bytes: Uint8Array, encoding?: string): Promise<GroupCsv> {
  const { text, remarks } = decodeFile(bytes, encoding);
  const table = findTable(text, headerScore);
  if (!table) {
    throw new InputError(
      `no header with a group column in the first ${HEADER_WITHIN_LINES} lines; ` +
        "the columns are group, title, and one for each kind, such as owner",
    );
  }
  const { headers } = table;
  const columns = columnsOf(headers, table.headerRowNo);
  const lines = (await Array.fromAsync(classify(headers, table.lines, groupsUnder(columns)))).flat();

  const groups = new Map<string, ListedGroup>();
  await checkRows(lines, (line) => {
    const problem = LINE_PROBLEMS[line.kind];
    if (problem) throw new InputError(problem);
    if (line.kind !== "row") return;
    refuseMisplacedCells(line, headers);
    const group = addRow(groups, line, columns);
    group.lacksLineEnd = line === lines.at(-1) && !endsWithLineEnd(text);
  });
  return { groups: [...groups.values()], remarks: [...remarks, ...remarkOnSkipped(table.titles, lines, "groups")] };
}

/** A title above the table may have the word "group" too, so a line with more cells is preferred. */
function headerScore(cells: readonly string[], isProminent: boolean): number {
  const filled = cells.filter(isFilled).length;
  if (!cells.some(namesGroup) || (filled === 1 && !isProminent)) return 0;
  return cells.some(namesTitle) ? 3 : Math.min(filled, 2);
}

function groupsUnder({ groupAt }: GroupColumns): Contents {
  return {
    mayBeRow: (text) => !/\s/.test(text),
    // A group may be called ROW 1, and an export writes its name in capitals.
    isSurelyData: (cells) => cells.length > 1 && /^[\p{Lu}\d ]+$/u.test(cells[groupAt] ?? ""),
    isHeader(cells) {
      const cell = cells[groupAt]?.trim() ?? "";
      if (!namesGroup(cell)) return "no";
      // A group may be called GROUP, and an export writes its name in capitals.
      return cell === cell.toUpperCase() ? "maybe" : "yes";
    },
  };
}

/** A list without quotes would move its later values into the next kind's column. */
function refuseMisplacedCells({ cells }: KnownLine, headers: readonly string[]): void {
  const lengths = `it has ${counted(cells.length, "cell")}, and the header has ${headers.length}`;
  if (cells.length <= headers.findLastIndex(isFilled)) throw new InputError(lengths);
  if (cells.length > headers.length) throw new InputError(`${lengths}: a list of values must be in quotes`);
  const stray = cells.find((cell, at) => isFilled(cell) && headers[at]?.trim() === "");
  if (stray) throw new InputError(`${quoted(stray)} is in a column without a header`);
}

function addRow(groups: Map<string, ListedGroup>, { rowNo, cells }: KnownLine, columns: GroupColumns): ListedGroup {
  const read = (at: number) => cellText(cells[at]?.trim() ?? "");
  const name = validGroupName(read(columns.groupAt));
  const group = groups.getOrInsert(name, { rowNo, name, title: "", values: new Map(), lacksLineEnd: false });

  const title = validTitle(read(columns.titleAt));
  if (title && group.title && title !== group.title) {
    throw new InputError(`the title ${quoted(title)} differs from ${quoted(group.title)} in an earlier row`);
  }
  group.title ||= title;

  for (const { kind, at } of columns.kinds) {
    // A spreadsheet's cell may have a value on each of its lines.
    const list = read(at).replace(/[\r\n]+/g, ",");
    if (list === "") continue;
    const values = group.values.getOrInsert(kind, new Set());
    for (const value of parseRules([`${kind}=${list}`]).get(kind) ?? []) values.add(value);
  }
  return group;
}
