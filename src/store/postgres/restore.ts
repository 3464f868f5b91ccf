import { join } from "node:path";
import type { SqlValue } from "../connection.ts";
import { holdFolder } from "../data_folder.ts";
import { shownUrl } from "../database_url.ts";
import { explained, StoreError } from "../errors.ts";
import { readReplacedData } from "../replaced_data.ts";
import { writeBackup } from "../sqlite/backup.ts";
import { SqliteConnection } from "../sqlite/connection.ts";
import { draftFile } from "../sqlite/copies.ts";
import { type Amendment, prepareCopy, replacedPath, requireFile, type Restored } from "../sqlite/restore.ts";
import { COPIED_TABLES, copyToFile } from "./backup.ts";
import { type PostgresConnection, ROWS_PER_BATCH } from "./connection.ts";
import { beginAlone } from "./maintenance.ts";
import { formatOf, migrate } from "./migrate.ts";
import { PostgresWriter } from "./writer.ts";

/**
 * Replaces the data in one transaction. What it replaces is kept as a backup in `folder`.
 *
 * Verifying a large file takes minutes, and a session that holds our locks and is silent for so long is taken for dead.
 * So the locks are given up during such work, and afterwards we check that nobody has changed the database.
 */
export function restore(url: string, folder: string, file: string, amend: Amendment): Promise<Restored> {
  return explained(`cannot restore ${file} into ${shownUrl(url)}`, async () => {
    requireFile(file);
    using _alone = holdFolder(folder, "alone");
    await using db = new PostgresWriter(url, { isMaintenance: true });

    await beginAlone(db);
    const format = await formatOf(db);
    const replaced = await readReplacedData(db, format);
    const lastChange = await newestLogRow(db);
    await db.rollBack();

    const beginAgain = async () => {
      await beginAlone(db);
      if (await newestLogRow(db) !== lastChange) {
        throw new StoreError("a server or command has used it meanwhile: stop them all first");
      }
      await migrate(db);
    };

    using draft = draftFile(join(folder, "restore.partial"));
    const contents = await prepareCopy(file, draft.path, amend, replaced);

    const keptAs = format > 0 ? replacedPath(folder) : undefined;
    if (keptAs) await writeBackup(keptAs, (path) => beginAgain().then(() => copyToFile(db, path)));

    await beginAgain();
    await db.script(`TRUNCATE ${COPIED_TABLES.join(", ")}, guesses; UPDATE installation SET secret_mark = NULL`);
    await copyFromFile(draft.path, db);
    await db.script(`ANALYZE ${COPIED_TABLES.join(", ")}`);
    await db.commit();
    return { ...contents, keptAs };
  });
}

/** Every change adds a row to the log. */
async function newestLogRow(db: PostgresConnection): Promise<number | null> {
  return await formatOf(db) === 0 ? null : await db.value("SELECT max(id) FROM log");
}

async function copyFromFile(path: string, target: PostgresConnection): Promise<void> {
  using source = new SqliteConnection(path);
  for (const table of COPIED_TABLES) {
    const insert = `INSERT INTO ${table} SELECT * FROM json_populate_recordset(NULL::${table}, CAST(? AS JSON))`;
    for (const rows of source.batches<Record<string, SqlValue>>(`SELECT * FROM ${table}`, ROWS_PER_BATCH)) {
      await target.run(insert, JSON.stringify(rows));
    }
  }
}
