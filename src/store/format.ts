// A release can use only its own format of the data. These are the errors for when two releases meet.
import { StoreError, StoreUnavailable } from "./errors.ts";
import { CURRENT_FORMAT } from "./sqlite/migrate.ts";

/** Throws if the database has changed its format since we opened it. */
export function requireCurrentFormat(format: number): void {
  if (format === CURRENT_FORMAT) return;
  const remedy = format > CURRENT_FORMAT ? "restart it with the newer portal-ws" : "restart it";
  throw new StoreUnavailable(
    `the database now has format ${format}, and this program uses format ${CURRENT_FORMAT}: ${remedy}`,
  );
}

/** Migrating would break a server that is running. `user` says who is in the way. */
export function upgradeRefused(format: number, user: string, where = ""): StoreError {
  return new StoreError(
    `it has format ${format}, and ${user} is using it${where}. ` +
      `This release would upgrade it to format ${CURRENT_FORMAT}, which the earlier one cannot use: ` +
      "stop the server first, and start it again with this release",
  );
}
