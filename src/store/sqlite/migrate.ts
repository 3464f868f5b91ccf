import type { SqliteConnection } from "./connection.ts";
import { StoreError } from "../errors.ts";
import { fillDerivedColumns } from "../tables/mod.ts";
import initial from "./migrations/001_initial.sql" with { type: "text" };
import access from "./migrations/002_access.sql" with { type: "text" };
import identity from "./migrations/003_identity.sql" with { type: "text" };

/** Entry N leads from format N to N + 1. A released migration is never edited. */
const MIGRATIONS: readonly string[] = [initial, access, identity];

export const CURRENT_FORMAT: number = MIGRATIONS.length;

const APPLICATION_ID = 0x50575331; // "PWS1"

/** The database's format version, 0 if it is empty. Throws if another program or a newer release made it. */
export async function formatOf(db: SqliteConnection): Promise<number> {
  const { version, application, tables } = await db.get<{ version: number; application: number; tables: number }>(
    `SELECT user_version AS version, application_id AS application, (SELECT count(*) FROM sqlite_schema) AS tables
     FROM pragma_user_version, pragma_application_id`,
  ) ?? { version: 0, application: 0, tables: 0 };
  if (tables > 0 && application !== APPLICATION_ID) throw new StoreError("it is not a portal-ws database");
  return refuseNewer(version);
}

export function refuseNewer(version: number): number {
  if (version > CURRENT_FORMAT) {
    throw new StoreError(
      `it has format ${version}, and this program knows formats up to ${CURRENT_FORMAT}: use a newer portal-ws`,
    );
  }
  return version;
}

/** Brings the database to the current format, all at once or not at all. */
export async function migrate(db: SqliteConnection): Promise<void> {
  if (await formatOf(db) === CURRENT_FORMAT) return;
  await db.run("BEGIN IMMEDIATE");
  // Asked again under the lock, since another process may have come first.
  for (const migration of MIGRATIONS.slice(await formatOf(db))) db.script(migration);
  await fillDerivedColumns(db);
  db.script(`PRAGMA user_version = ${CURRENT_FORMAT}; PRAGMA application_id = ${APPLICATION_ID}; COMMIT`);
}
