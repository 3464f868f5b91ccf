// Finds the table of users in a file's text.
import { yieldToEventLoop } from "../../../store/queues/event_loop.ts";
import { classify, type Contents, type KnownLine } from "../../csv/lines.ts";
import { findTable, HEADER_WITHIN_LINES, type Table } from "../../csv/table.ts";
import { InputError } from "../../errors.ts";
import { isUserId } from "../../names.ts";
import { USER_COLUMNS } from "../fields.ts";
import { fieldsNamedBy, namesTheId, ownField } from "./columns.ts";

export async function readUserTable(text: string): Promise<Omit<Table, "lines"> & { lines: KnownLine[] }> {
  const table = findTable(text, headerScore);
  if (!table) {
    throw new InputError(
      `no header with a user_id column in the first ${HEADER_WITHIN_LINES} lines; ` +
        `the columns are ${USER_COLUMNS.join(", ")}`,
    );
  }
  const lines = [];
  for await (const batch of classify(table.headers, table.lines, usersUnder(table.headers))) {
    lines.push(...batch);
    await yieldToEventLoop();
  }
  return { ...table, lines };
}

/** A header must name the id column. One that calls it user_id scores highest, and each further field adds a point. */
function headerScore(cells: readonly string[], isProminent: boolean): number {
  const fields = fieldsNamedBy(cells);
  if (!fields.has("user_id")) return 0;
  if (cells.some((cell) => ownField(cell) === "user_id")) return USER_COLUMNS.length + fields.size;
  // A lone LOGIN in the middle of a file may be the id of a user, so it is not taken as a header.
  return fields.size > 1 || isProminent ? fields.size : 0;
}

function usersUnder(headers: readonly string[]): Contents {
  const idAt = headers.findIndex(namesTheId);
  return {
    mayBeRow: isUserId,
    isHeader(cells) {
      if (!namesTheId(cells[idAt] ?? "")) return "no";
      return fieldsNamedBy(cells).size > 1 ? "yes" : "maybe";
    },
  };
}
