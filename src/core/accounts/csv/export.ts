import { yieldToEventLoop } from "../../../store/queues/event_loop.ts";
import { csvLines } from "../../../text/csv.ts";
import type { Portal } from "../../portal.ts";
import { USER_COLUMNS, userRecord } from "../fields.ts";
import { listUsers, type UserFilter } from "../users.ts";

const USERS_PER_CHUNK = 500;

/** Yields the users as chunks of CSV, which imports back unchanged. `prefix` is for a byte order mark. */
export async function* exportUsers(portal: Portal, prefix = "", filter: UserFilter = {}): AsyncGenerator<string> {
  yield prefix + csvLines([USER_COLUMNS]);
  for (let after: string | undefined = ""; after !== undefined; await yieldToEventLoop()) {
    const users = await listUsers(portal, { ...filter, after, limit: USERS_PER_CHUNK });
    yield csvLines(users.map(userRecord).map((record) => USER_COLUMNS.map((column) => record[column])));
    after = users.at(-1)?.userId;
  }
}
