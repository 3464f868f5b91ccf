// Copies every table from PostgreSQL to a SQLite file. The two have the same columns in the same order.
import { StoreError } from "../errors.ts";
import { type Backup, writeBackup } from "../sqlite/backup.ts";
import { SqliteConnection } from "../sqlite/connection.ts";
import { CURRENT_FORMAT, migrate as migrateSqlite } from "../sqlite/migrate.ts";
import type { PostgresConnection } from "./connection.ts";
import { formatOf } from "./migrate.ts";
import { Session } from "./session.ts";

/** Each table comes after those that it refers to. Guesses and the health check's row are not worth keeping. */
export const COPIED_TABLES = [
  ...["user_groups", "users", "known_addresses", "old_passwords", "old_password_uses", "keys", "sessions"],
  ...["apps", "app_groups", "grants", "visits", "log", "log_mentions", "log_tallies", "sent_forms", "state"],
  ...["app_origins", "browser_apps", "former_emails", "removed_users", "second_factors", "ended_sessions"],
];

export function backUp(url: string, file: string): Promise<Backup> {
  return writeBackup(file, async (path) => {
    await using source = new Session(url, { isMaintenance: true });
    await source.connect();
    // The copy is one snapshot, and holds up no writer.
    await source.script("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY");
    await copyToFile(source, path);
  });
}

/** Copies what the open transaction of `source` sees, and then rolls that transaction back. */
export async function copyToFile(source: PostgresConnection, path: string): Promise<void> {
  const format = await formatOf(source);
  if (format === 0) throw new StoreError("the database is empty");
  if (format !== CURRENT_FORMAT) throw new StoreError("the database is from an earlier release: use that");

  using target = new SqliteConnection(path);
  await migrateSqlite(target);
  await target.run("BEGIN");
  for (const table of COPIED_TABLES) {
    for await (const rows of source.batches(`SELECT * FROM ${table}`)) {
      const insert = `INSERT INTO ${table} VALUES (${rows[0]?.map(() => "?").join(", ")})`;
      for (const row of rows) await target.run(insert, ...row);
    }
  }
  await source.script("ROLLBACK"); // First, because syncing a large file may take long.
  await target.run("COMMIT");
}
