// Moving between SQLite and PostgreSQL, and reaching PostgreSQL by TLS.
import assert from "node:assert/strict";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { databasePath } from "../../src/store/data_folder.ts";
import { COPIED_TABLES } from "../../src/store/postgres/backup.ts";
import { CURRENT_FORMAT } from "../../src/store/sqlite/migrate.ts";
import { Cli } from "../support/cli.ts";
import { formatFolder } from "../support/formats.ts";
import { Postgres } from "../support/postgres.ts";
import { mustRun, tempDir } from "../support/process.ts";
import { sampleFolder } from "../support/samples.ts";
import { makeAuthority } from "../support/tls.ts";

/** Without the rows that the move itself adds. */
async function listings(cli) {
  const [users, groups, apps, log] = await Promise.all(
    ["user list", "group list", "app list", "log --last 10000"].map((command) => cli.json(command)),
  );
  const isOfMove = ({ event, detail }) => event === "backup" || event === "restore" || detail.endsWith("was restored");
  return { users, groups, apps, log: log.filter((row) => !isOfMove(row)) };
}

Deno.test("PostgreSQL has SQLite's tables and columns, and a backup copies them all", async () => {
  await using postgres = await Postgres.start();
  using _onPostgres = await sampleFolder(postgres.url);
  using folder = await sampleFolder();
  using sqlite = new DatabaseSync(databasePath(folder.path));
  const ours = sqlite.prepare(
    `SELECT t.name || ' ' || c.name AS line FROM sqlite_schema t, pragma_table_info(t.name) c
     WHERE t.type = 'table' ORDER BY t.name, c.cid`,
  ).all().map(({ line }) => line);
  const theirs = await postgres.value(
    `SELECT table_name || ' ' || column_name FROM information_schema.columns
     WHERE table_schema = 'public' AND table_name <> 'installation' ORDER BY table_name, ordinal_position`,
  );
  assert.deepEqual(theirs.split("\n"), ours);
  assert.deepEqual(
    new Set(ours.map((line) => line.split(" ")[0])),
    new Set([...COPIED_TABLES, "guesses", "write_probe"]),
  );
});

for (let format = 1; format <= CURRENT_FORMAT; format++) {
  Deno.test(`a backup of format ${format} goes to PostgreSQL and back with equal listings`, async () => {
    await using postgres = await Postgres.start();
    using folder = tempDir();
    const [before, after] = ["before", "after"].map((name) => new Cli(join(folder.path, name)));
    const shared = new Cli(join(folder.path, "node"), ["--database", postgres.url]);
    const [file, backup] = [databasePath(formatFolder(format)), join(folder.path, "backup.db")];
    await before.ok(["restore", file]);
    const expected = await listings(before);
    assert(expected.users.length > 5 && expected.log.length > 1024);

    await shared.ok("user add EARLIER");
    const [, kept] = /kept as (.*)\.\n/.exec(await shared.ok(["restore", file]));
    const moved = await listings(shared);
    await shared.ok(["backup", backup]);
    await after.ok(["restore", backup]);
    assert.deepEqual(moved, expected);
    assert.deepEqual(await listings(after), expected);

    await shared.ok(["restore", kept]);
    assert.deepEqual((await shared.json("user list")).map((user) => user.user_id), ["EARLIER"]);
  });
}

Deno.test("TLS to the database checks its certificate, against a private authority too", async () => {
  using folder = tempDir();
  const [authority, untrusted] = await Promise.all(["ours", "other"].map((name) => makeAuthority(folder.path, name)));
  const { cert, key } = await authority.issue("IP:127.0.0.1");
  await mustRun(["chown", "-R", "postgres:", folder.path]);
  await using postgres = await Postgres.start({ ssl: "on", ssl_cert_file: cert, ssl_key_file: key });
  const cli = (query, host = "127.0.0.1") =>
    new Cli(folder.path, ["--database", `${postgres.url.replace("127.0.0.1", host)}?sslmode=verify-full${query}`]);

  await cli(`&sslrootcert=${authority.cert}`).ok("user add ANN");
  await cli("").fails("user list", 1, /certificate|issuer/i);
  await cli(`&sslrootcert=${untrusted.cert}`).fails("user list", 1, /certificate|issuer/i);
  await cli(`&sslrootcert=${authority.cert}`, "localhost").fails("user list", 1, /certificate|altnames/i);
  await cli("&sslrootcert=/no/such.pem").fails("user list", 1, /no\/such.pem/);
});

Deno.test("a new log row reads little of the index, also with statistics from when the log was small", async () => {
  await using postgres = await Postgres.start();
  using _folder = await sampleFolder(postgres.url);
  const addRows = (first, last) =>
    `INSERT INTO log (response_id, at_ms, event, code, detail)
     SELECT n, 0, '', 0, '' FROM generate_series(${first}, ${last}) n`;
  await postgres.value(`${addRows(1, 1)}; ANALYZE`);
  const printed = await postgres.value(
    `SET enable_seqscan = off; ${addRows(2, 500)}; SELECT pg_stat_get_xact_tuples_returned('log_pkey'::regclass)`,
  );
  const entriesRead = Number(printed.split("\n").at(-1));
  assert(entriesRead > 0 && entriesRead < 2000, `499 rows read ${entriesRead} entries of the index`);
});
