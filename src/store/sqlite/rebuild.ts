// A copy that is made page by page also holds the database's free space, where deleted text survives. That must not
// happen to an erased user's data. VACUUM would clear it, but Deno allows that only to a program with all permissions.
import type { SqlValue } from "../connection.ts";
import { ERASURE_MARK } from "../tables/erasure.ts";
import { StateTable } from "../tables/state.ts";
import { SqliteConnection } from "./connection.ts";
import { draftFile } from "./copies.ts";

const FIRST_FORMAT_WITH_ERASURE = 3;
const ROWS_PER_READ = 1000;

/** Whether a user has ever been erased from this database. */
export async function hasErasures(path: string): Promise<boolean> {
  using db = new SqliteConnection(path, { readOnly: true });
  return db.userVersion() >= FIRST_FORMAT_WITH_ERASURE && await new StateTable(db).get(ERASURE_MARK) === true;
}

/** Replaces a database that nobody has open with a new file, which holds its rows and nothing else. */
export async function rebuild(path: string): Promise<void> {
  using draft = draftFile(`${path}.rebuilt`);
  {
    using source = new SqliteConnection(path, { readOnly: true });
    using target = new SqliteConnection(draft.path);
    await copyContents(source, target);
  }
  Deno.renameSync(draft.path, path);
}

async function copyContents(source: SqliteConnection, target: SqliteConnection): Promise<void> {
  const schema = await source.all<{ type: string; name: string; sql: string }>(
    "SELECT type, name, sql FROM sqlite_schema WHERE name NOT GLOB 'sqlite_*'",
  );
  target.script("PRAGMA foreign_keys = OFF; BEGIN");
  for (const { name, sql } of schema.filter(({ type }) => type === "table")) {
    target.script(sql);
    const table = `"${name.replaceAll('"', '""')}"`;
    for (const rows of source.batches<Record<string, SqlValue>>(`SELECT * FROM ${table} NOT INDEXED`, ROWS_PER_READ)) {
      const insert = `INSERT INTO ${table} VALUES (${Object.keys(rows[0] ?? {}).fill("?").join(", ")})`;
      for (const row of rows) await target.run(insert, ...Object.values(row));
    }
  }
  // An index is quicker to build once its table is full.
  for (const { sql } of schema.filter(({ type }) => type !== "table")) target.script(sql);
  for (const pragma of ["application_id", "user_version"]) {
    target.script(`PRAGMA ${pragma} = ${await source.value<number>(`PRAGMA ${pragma}`)}`);
  }
  await target.run("COMMIT");
}
