// Records from a real PostgreSQL, and from a real REST server: Datasette.
import assert from "node:assert/strict";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { Client } from "../support/client.ts";
import { Fixture } from "../support/fixture.ts";
import { assertSameReplies, FLAT } from "../support/joins.ts";
import { Postgres } from "../support/postgres.ts";
import { Child, freePort, FROM_SOURCE, mustRun, portalWs, serve, until } from "../support/process.ts";
import { callOf, declareOrders, recordsIn, restrictCaller, save, servedFrom, textsOf } from "../support/records.ts";
import { sampleFolder } from "../support/samples.ts";
import { credentials, envelope } from "../support/soap.ts";

const QUERY = { database: "PORTAL_TEST_TMS", query: "orders.sql" };

const TABLES = `
  CREATE TABLE orders (ord_no char(8), cust_code char(8), due timestamp, paid boolean);
  CREATE TABLE lines (ord_no char(8), line_no bigint, qty numeric);
  INSERT INTO orders VALUES ('SO-1', 'ACME', '2030-06-04 23:30', true), ('SO-2', 'BETA', '2030-06-05 00:00', false),
    ('SO-3', 'ACME', NULL, NULL);
  INSERT INTO lines VALUES ('SO-1', 9007199254740993, 0.12345678901234567890), ('SO-1', 1, 12), ('SO-2', 1, 3);
  ALTER DATABASE postgres SET DateStyle = 'German';
  ALTER DATABASE postgres SET TimeZone = 'Asia/Tokyo';`;

const ORDERS_SQL = `
  SELECT o.*, line_no, qty FROM orders o LEFT JOIN lines USING (ord_no)
  WHERE (:ref IS NULL OR ord_no = :ref) AND (:until IS NULL OR due <= :until) AND (:paid IS NULL OR paid = :paid)
    AND (:restrictions_owner IS NULL OR cust_code = ANY(:restrictions_owner)); -- It may end so.`;

const ORDERS = {
  source: QUERY,
  rows: { order: "ref", line: "line_no" },
  from: { ref: "ord_no", owner: "cust_code" },
  zone: "Europe/London",
  request: { ref: "ref", "criteria/until": "<= due", paid: "paid" },
  fields: {
    ref: "string",
    owner: "string",
    due: "dateTime",
    paid: "boolean",
    line: [{ line_no: "int", qty: "decimal" }],
  },
};

Deno.test("records from PostgreSQL", async (t) => {
  await using postgres = await Postgres.start();
  await using f = await Fixture.start();
  await postgres.psql(["-c", TABLES]);
  Deno.env.set(QUERY.database, postgres.url.replace("postgres@", "postgres:sEcReT@"));
  const useQuery = (sql, settings = {}, limits = {}) => {
    save(f.folder.path, "orders.sql", sql);
    declareOrders(f, { source: QUERY, ...settings }, limits);
  };
  const ask = (content = "", caller = "ERP") =>
    f.soap(envelope(`<getOrder>${content}</getOrder>`, credentials(caller)));

  await t.step("a join is nested, with every digit and without padding, whatever the database's settings", async () => {
    useQuery(ORDERS_SQL, ORDERS);
    assert.equal(
      recordsIn(await ask("<ref>SO-1</ref>")),
      "<order><ref>SO-1</ref><owner>ACME</owner><due>2030-06-04T23:30:00+01:00</due><paid>true</paid>" +
        "<line><line_no>1</line_no><qty>12</qty></line>" +
        "<line><line_no>9007199254740993</line_no><qty>0.12345678901234567890</qty></line></order>",
    );
  });

  await t.step("parameters are bound, and lose no record", async () => {
    await restrictCaller(f.portal, { owner: ["ACME", 'x"},{BETA'] });
    // The second figure is what the query itself let through. PostgreSQL rounds the end of a day up.
    const cases = [
      ["", "ERP", "SO-1 SO-2 SO-3", 3],
      ["", "LIMITED", "SO-1 SO-3", 2],
      ["<ref>SO-2</ref><ref>SO-3</ref>", "ERP", "SO-2 SO-3", 3],
      ["<ref>' OR ''='</ref>", "ERP", "", 0],
      ["<paid>false</paid>", "ERP", "SO-2", 1],
      ["<criteria><until>2030-06-04</until></criteria>", "ERP", "SO-1", 2],
      ["<criteria><until>2030-06-04T23:00:00Z</until></criteria>", "ERP", "SO-1 SO-2", 2],
    ];
    const session = await f.passwordSession();
    for (const [content, caller, refs, sent] of cases) {
      const reply = await ask(content, caller);
      assert.deepEqual([reply.code, textsOf(reply, "ref").join(" ")], [0, refs], (await f.lastRow()).detail);
      const status = await (await f.get("/admin/status", session)).text();
      assert.equal(/It had<\/dt><dd>(\d+)/.exec(status)?.[1], String(sent), content);
      assert.doesNotMatch(status, /sEcReT/);
    }
  });

  await t.step("a query that ignores the restrictions is restricted all the same", async () => {
    useQuery("SELECT ord_no AS ref, cust_code AS owner FROM orders");
    assert.deepEqual(textsOf(await ask("", "LIMITED"), "ref"), ["SO-1", "SO-3"]);
  });

  await t.step("json and array columns give lists", async () => {
    const sql = "SELECT json_agg(l ORDER BY line_no) AS line, array_agg(DISTINCT ord_no) AS ref FROM lines l";
    useQuery(`${sql} WHERE qty < 5`, { fields: { line: [{ qty: "decimal" }], ref: ["string"] } });
    const reply = await ask();
    assert.deepEqual([textsOf(reply, "qty"), textsOf(reply, "ref")], [["3", "0.12345678901234567890"], [
      "SO-1",
      "SO-2",
    ]]);
  });

  await t.step(
    "a query that writes, fails halfway or is over a limit gives 902, and leaves nothing behind",
    async () => {
      await postgres.psql([
        "-c",
        "CREATE FUNCTION wipe() RETURNS int LANGUAGE sql AS 'DELETE FROM orders RETURNING 1'",
      ]);
      const cases = [
        ["DELETE FROM orders RETURNING ord_no AS ref", /syntax error/],
        ["SELECT wipe() AS ref", /read-only transaction/],
        ["SELECT 1 AS ref; COMMIT; DELETE FROM orders", /multiple commands/],
        ["SELECT 1 / (5000 - n) AS ref FROM generate_series(1, 6000) n", /failed: division by zero/],
        ["SELECT pg_sleep(60) AS ref", /took more than 2 seconds/],
        ["SELECT repeat('x', 1000) AS ref FROM generate_series(1, 9000)", /larger than 1 MiB/],
        ["SELECT * FROM orders o JOIN lines l ON true", /none of the declared fields: they have ord_no/],
        ["SELECT repeat('x', 600000) AS ref", /a record of more than 0.5 MiB: row 1/],
        ["SELECT 1 AS ref, 2 AS ref", /could both be ref/],
      ];
      for (const [sql, cause] of cases) {
        useQuery(sql, {}, { sourceMs: 2000, sourceBytes: 2 ** 20, recordLength: 2 ** 19 });
        const { code, xml } = await ask();
        const { detail } = await f.lastRow();
        assert.equal(code, 902, sql);
        assert.match(detail, cause);
        assert.doesNotMatch(xml + detail, /sEcReT|<order>/);
      }
      assert.equal(await postgres.value("SELECT count(*) FROM orders"), "3");
      const connections = "SELECT count(*) FROM pg_stat_activity WHERE application_name = 'portal-ws'";
      await until("our connections to end", async () => await postgres.value(connections) === "0");
    },
  );

  await t.step("any trips give the same reply from a query as from files", async () => {
    const columns = "trip_no int, plate text, order_ref text, owner char(8), day date, line_no int, kg numeric, " +
      "note text, sscc text, stackable boolean";
    await assertSameReplies(f, 40, async (rows) => {
      useQuery(`SELECT * FROM json_to_recordset($rows$${JSON.stringify(rows)}$rows$) AS t(${columns})`, FLAT);
      return recordsIn(await ask("", "LIMITED"));
    });
  });

  await t.step("psql's own output is read, and its count of rows checked", async () => {
    const select = "SELECT ord_no AS ref, cust_code AS owner FROM orders";
    for (const format of ["aligned", "unaligned", "csv"]) {
      const output = await postgres.psql([`--pset=format=${format}`, "-c", select]);
      assert.deepEqual(textsOf({ xml: await servedFrom(f, output) }, "ref"), ["SO-1", "SO-2", "SO-3"], output);
      if (format !== "csv") assert.match(await servedFrom(f, output.replace(/.*SO-2.*\n/, "")), /counts 3 rows/);
    }
  });

  await t.step("the server and module check run a query, and the server outlives the database", async () => {
    using data = await sampleFolder();
    save(data.path, "orders.sql", ORDERS_SQL);
    const module = save(data.path, "module.json", { getOrder: { record: "order", ...ORDERS } });
    const check = await portalWs(["module", "check", module]).finished;
    assert.deepEqual(
      [check.code, /3 records in the source/.test(check.stdout)],
      [0, true],
      check.stdout + check.stderr,
    );

    await using server = await serve(data.path, ["--module", module]);
    const getOrder = () => Client.at(server.url).soap(callOf("getOrder"));
    await postgres.stop();
    assert.match((await getOrder()).fault, /cannot be reached/);
    await postgres.resume();
    assert.equal((await getOrder()).field("record_count"), "3");
  });
});

Deno.test("records from Datasette", async (t) => {
  await using f = await Fixture.start();
  const file = join(f.folder.path, "tms.db");
  const refs = Array.from({ length: 11 }, (_, number) => `SO-${number + 1}`);
  {
    using database = new DatabaseSync(file);
    database.exec("CREATE TABLE orders (id INTEGER PRIMARY KEY, ref TEXT, owner TEXT)");
    const insert = database.prepare("INSERT INTO orders (ref, owner) VALUES (?, ?)");
    refs.forEach((ref, number) => insert.run(ref, number % 2 ? "BETA" : "ACME"));
  }
  const port = await freePort();
  const settings = ["--setting", "default_page_size", "4", "--setting", "max_returned_rows", "5"];
  await using _datasette = new Child(["datasette", "serve", file, "--port", String(port), ...settings]);
  const origin = `http://127.0.0.1:${port}`;
  await until("Datasette to start", () => fetch(origin).then((response) => response.text(), () => undefined));
  const table = `${origin}/tms/orders.json?_shape=objects`;
  await restrictCaller(f.portal, { owner: ["ACME", "BETA"] });

  await t.step("a drafted module reads all its pages, also for a caller with two owners", async () => {
    const { getOrder } = JSON.parse(await mustRun([...FROM_SOURCE, "module", "init", table]));
    assert.deepEqual(getOrder.fields, { id: "int", ref: "string", owner: "string" });
    for (const source of [table, table.replace("objects", "array"), `${origin}/tms/orders.csv?_stream=on`]) {
      declareOrders(f, { ...getOrder, source });
      assert.deepEqual(textsOf(await f.soap(callOf("getOrder", {}, "LIMITED")), "ref"), refs, source);
    }
  });

  await t.step("a query that it caps gives 902", async () => {
    declareOrders(f, { source: `${origin}/tms.json?_shape=objects&sql=select+*+from+orders`, hints: {} });
    assert.equal((await f.soap(callOf("getOrder"))).code, 902);
    assert.match((await f.lastRow()).detail, /only a part of its answer: it has "truncated"/);
  });

  await t.step("module check finds the hint that it misreads, and passes the one that it understands", async () => {
    const getOrder = {
      source: table,
      record: "order",
      request: { no: "ref" },
      fields: { ref: "string", owner: "string" },
    };
    const check = (hints) =>
      portalWs(["module", "check", save(f.folder.path, "m.json", { getOrder: { ...getOrder, hints } })]).finished;
    const misread = await check({ owner: "owner" });
    assert.equal(misread.code, 1);
    assert.match(misread.stdout, /owner=ACME,BETA, the source loses or changes 11 of 11 records/);
    assert.equal((await check({ no: "ref__exact" })).code, 0);
  });
});
