import { StoreError } from "../errors.ts";
import { CURRENT_FORMAT, refuseNewer } from "../sqlite/migrate.ts";
import { fillDerivedColumns } from "../tables/mod.ts";
import type { PostgresConnection } from "./connection.ts";
import initial from "./migrations/002_initial.sql" with { type: "text" };
import identity from "./migrations/003_identity.sql" with { type: "text" };

/** By the format that each leads to. The numbers are SQLite's, and a released migration is never edited. */
const MIGRATIONS = new Map([[2, initial], [3, identity]]);

const OLDEST_SERVER = 15;

/** The database's format version, 0 if it has no tables of ours. Throws if we cannot use it. */
export async function formatOf(db: PostgresConnection): Promise<number> {
  const setting = (name: string) => db.value<string>("SELECT current_setting(?)", name);
  const version = Math.floor(Number(await setting("server_version_num")) / 10_000);
  if (version < OLDEST_SERVER) throw new StoreError(`it is PostgreSQL ${version}, and ${OLDEST_SERVER} is needed`);
  const encoding = await setting("server_encoding");
  if (encoding !== "UTF8") throw new StoreError(`its encoding is ${encoding}: create one with ENCODING 'UTF8'`);

  const ours = "SELECT 1 FROM pg_tables WHERE schemaname = current_schema() AND tablename = 'installation'";
  if (!await db.get(ours)) return 0;
  return refuseNewer(await db.value<number>("SELECT format FROM installation"));
}

/** Must run in a transaction. Its lock makes sure that of several nodes that start at once, only one migrates. */
export async function migrate(db: PostgresConnection): Promise<void> {
  const format = await formatOf(db);
  if (format === CURRENT_FORMAT) return;
  for (const [leadsTo, migration] of MIGRATIONS) if (leadsTo > format) await db.script(migration);
  await fillDerivedColumns(db);
  await db.run("UPDATE installation SET format = ?", CURRENT_FORMAT);
}
