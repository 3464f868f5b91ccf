// Reads the fields of one user from one row.
import type { User } from "../../../store/tables/users.ts";
import { cellText, isFilled } from "../../../text/csv.ts";
import { counted, quoted } from "../../../text/plain.ts";
import { isUserId } from "../../names.ts";
import type { UserColumn, UserFields } from "../fields.ts";
import { type Column, isOwnFlag, type Layout, mayHoldEndDate, mayMarkLeaver } from "./columns.ts";
import { damageTo } from "./damage.ts";
import type { Line } from "../../csv/split.ts";
import { hasPassed, mayHavePassed } from "./expiry.ts";
import { readActive, readLocked } from "./states.ts";

/**
 * A sign that a row may mean something other than what was read. The row is refused with `problem` if `matters` returns
 * true for the user as they are stored and as the row would leave them.
 */
export interface Doubt {
  problem: string;
  matters(before: User | undefined, after: User): boolean;
}

export interface UserRow {
  rowNo: number;
  userId: string;
  fields: UserFields;
  doubts: Doubt[];
  /** A column that another one overrules suggests that the user has left. Only a sync refuses the row for that. */
  signOfLeaving?: Doubt;
  /** A column whose name was cut short may say that the user is inactive. */
  mayBeInactive: boolean;
  /** The file ends within this row, so it may have been cut off. */
  lacksLineEnd?: boolean;
  /** Set with `lacksLineEnd`, if the last cell is a name or is ignored. Losing a part of that gives nobody access. */
  endsInFreeText?: boolean;
}

export type CsvRow = UserRow | { rowNo: number; problem: string };

/** `fewestCells` is the length of the file's shortest row. */
export function readRow(line: Line, layout: Layout, fewestCells: number, nowMs: number): CsvRow {
  const { rowNo } = line;
  const problem = whyCellsDoNotFit(line, layout, fewestCells);
  if (problem) return { rowNo, problem };

  const written = ({ at }: Column) => line.cells[at]?.trim() ?? "";
  const row: UserRow = { rowNo, userId: "", fields: {}, doubts: [], mayBeInactive: false };
  for (const column of layout.read) {
    const { field, header, readState } = column;
    const cell = cellText(written(column));
    row.doubts.push(...doubtsAboutCell(column, written(column)));
    // An empty cell clears a name, an email or a group. A type and an active flag cannot be empty, so they stay.
    if (field === "user_id") row.userId = cell;
    else if (field === "type") row.fields.type = cell || undefined;
    else if (field !== "active") row.fields[field] = cell;
    else if (cell !== "") {
      const active = readState?.(cell);
      if (active === "unclear") return { rowNo, problem: unclearState(header, cell, column.isAlias) };
      row.fields.active = active;
    }
  }
  // An id such as 1.23E+11 is invalid anyway, but naming the damage helps more than "too long" would.
  const idDamage = isUserId(row.userId) ? undefined : damageTo("user_id", row.userId);
  if (idDamage) return { rowNo, problem: `user_id ${quoted(row.userId)} looks like ${idDamage}` };

  for (const column of layout.suspects) {
    const doubt = doubtAboutSuspect(column, cellText(written(column)));
    if (doubt) row.doubts.push(doubt);
    if (doubt && column.isCutShort && column.field === "active") row.mayBeInactive = true;
  }
  for (const column of layout.expiries) {
    const cell = cellText(written(column));
    const hasExpired = hasPassed(cell, nowMs);
    if (hasExpired === true) row.fields.active = false;
    if (hasExpired === "unclear") row.doubts.push(doubtAboutExpiry(column, cell));
  }
  for (const column of layout.possibleExpiries) {
    const cell = cellText(written(column));
    if (hasPassed(cell, nowMs) === true) row.doubts.push(doubtAboutActive(column, cell));
  }
  const isSettled = layout.read.some(isOwnFlag) && row.fields.active !== undefined;
  const sign = !isSettled &&
    layout.overruled.find((column) => suggestsLeaving(column, cellText(written(column)), nowMs));
  if (sign) row.signOfLeaving = doubtAboutActive(sign, cellText(written(sign)));
  return row;
}

function suggestsLeaving(column: Column, cell: string, nowMs: number): boolean {
  if (mayMarkLeaver(column) && readLocked(cell) === false) return true;
  return mayHoldEndDate(column) && mayHavePassed(cell, nowMs);
}

/** Whether the row's last cell is a name, or in a column that has no bearing on the user. */
export function endsInFreeText({ cells }: Line, { read, suspects, expiries, overruled }: Layout): boolean {
  const columns = [...read, ...suspects, ...expiries, ...overruled];
  return columns.every(({ at, field }) => at !== cells.length - 1 || field === "name");
}

function unclearState(header: string, cell: string, isAlias = false): string {
  const flags = "Y, N, yes, no, true, false, 1, 0";
  if (!isAlias) return `active is ${quoted(cell)}, and must be one of ${flags}`;
  return `${quoted(header)} is ${quoted(cell)}, which does not say whether the user is active: ` +
    `remove that column, or make it the column active, with ${flags}`;
}

function doubtsAboutCell({ field, header, isAlias, readState }: Column, written: string): Doubt[] {
  const damage = damageTo(field, written);
  if (damage) {
    return [{
      problem: `${field} ${quoted(written)} looks like ${damage}: correct it, or write ="${written}" if it is meant`,
      // A value that is already stored is accepted, so that an export imports back.
      matters: (before, after) => !before || (field !== "user_id" && before[field] !== after[field]),
    }];
  }
  // Another system may leave a cell empty because it does not know.
  if (!isAlias || cellText(written) !== "") return [];
  if (readState === readActive) {
    return [{
      problem: `${quoted(header)} is empty, so it does not say whether the user is active`,
      matters: (before, after) => !before || (after.active && !before.active),
    }];
  }
  if (field === "group") {
    return [{
      problem: `${quoted(header)} is empty, and the user has a group: to take it away, rename the column to group`,
      matters: (before, after) => Boolean(before?.group) && after.group === null,
    }];
  }
  return [];
}

/** A column that is not read may say that the user is inactive or has a group. Ignoring that would widen access. */
function doubtAboutSuspect(column: Column, cell: string): Doubt | undefined {
  if (cell === "") return undefined;
  if (column.field === "group") {
    return {
      problem: `${notRead(column, cell)}, and the user would have no group: make it the column group, or remove it`,
      matters: (_, after) => after.group === null,
    };
  }
  const active = column.readState?.(cell);
  const mayMeanInactive = active === false || (active === "unclear" && !column.mayBeUnrelated);
  return mayMeanInactive ? doubtAboutActive(column, cell) : undefined;
}

const notRead = ({ header }: Column, cell: string) =>
  `the column ${quoted(header)} is not read, but has ${quoted(cell)}`;

function doubtAboutActive(column: Column, cell: string): Doubt {
  return {
    problem: `${notRead(column, cell)}, and the user would be active: ` +
      "make it the column active, with Y or N, or remove it",
    matters: (_, after) => after.active,
  };
}

function doubtAboutExpiry({ header }: Column, cell: string): Doubt {
  return {
    problem: `${quoted(header)} is ${quoted(cell)}, which may or may not have passed: write it as in 2030-12-31`,
    matters: (_, after) => after.active,
  };
}

/** Says why the row's cells cannot be matched to the header's columns, or returns undefined if they can. */
function whyCellsDoNotFit(line: Line, layout: Layout, fewestCells: number): string | undefined {
  const { cells } = line;
  const { headers } = layout;
  const width = headers.findLastIndex(isFilled) + 1;
  const lengths = `it has ${counted(cells.length, "cell")}, and the header has ${headers.length}`;
  if (cells.length < width) return lengths;

  const overflows = cells.length > headers.length || cells.slice(width).some(isFilled);
  const isSplit = cells.slice(headers.length).some(isFilled) ||
    (overflows && seemsSplit(line, layout, width, cells.length > fewestCells));
  if (!isSplit) return undefined;
  const symptom = cells.length > headers.length ? lengths : "it has a cell past the last column";
  return `${symptom}: a value that holds the delimiter must be in quotes`;
}

/**
 * Decides why a row has an extra, empty cell at its end. Some tools end every row with a delimiter, which is harmless.
 * But an unquoted `Doe, Ann` also adds a cell, and shifts the later values into the wrong columns.
 */
function seemsSplit({ cells, text }: Line, { read }: Layout, width: number, isLongerThanOthers: boolean): boolean {
  const fieldAt = (at: number): UserColumn | undefined => read.find((column) => column.at === at)?.field;
  const isFreeText = (at: number) => fieldAt(at) === undefined || fieldAt(at) === "name";

  // A split moves the last value into another column, and most columns would refuse it.
  const last = cells.slice(0, width).findLastIndex(isFilled);
  const followsFreeText = cells.some((cell, at) => at < last && isFilled(cell) && isFreeText(at));
  if (!followsFreeText) return false;
  if (fieldAt(last) === "email") return !cells[last]?.includes("@");
  const outsideQuotes = text.replace(/"[^"]*"/g, "_");
  const hasUnevenSpacing = /\S[,;]\S/.test(outsideQuotes) && /\S[,;] \S/.test(outsideQuotes);
  return isFreeText(last) && (isLongerThanOthers || hasUnevenSpacing);
}
