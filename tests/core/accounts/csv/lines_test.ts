// What database tools print around their rows. These files imitate them; tests/real/exports_test.ts runs two.
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { readUserCsv } from "../../../../src/core/accounts/csv/read.ts";
import { utf8 } from "../../../support/encodings.ts";
import { Fixture } from "../../../support/fixture.ts";
import { outcomeOf } from "./outcome.ts";
import { rounds } from "../../../stress/scale.ts";

const TITLES = [
  "",
  "SET",
  "Changed database context to 'erp'.",
  "SQL> select user_id, name, active from staff;",
  "erp=# select user_id, name from staff;",
  "#TYPE Selected.Microsoft.ActiveDirectory.Management.ADUser",
  "Benutzerliste, Stand 3. Mai",
];

const COUNTS = [
  "(N rows)",
  "(N row(s) affected)",
  "(N Zeilen betroffen)",
  "(N lignes affectées)",
  "(N filas afectadas)",
  "(Righe interessate: N)",
  "(затронуто строк: N)",
  "(N 行受影响)",
  "(N 行)",
  "(N개 행이 영향을 받음)",
  "(N baris)",
  "N rows selected.",
  "N Zeilen ausgewählt.",
  "N ligne(s) sélectionnée(s).",
  "N行が選択されました。",
  "已选择 N 行。",
  "  N record(s) selected.",
  "  N Satz/Sätze ausgewählt.",
  "N rows in set (0.01 sec)",
  "N rows in set, 1 warning (0.002 sec)",
];

const LAST_LINES = [
  "",
  "Completion time: 2031-05-06T07:08:09.1234567+02:00",
  "Heure de fin : 2031-05-06T07:08:09.1234567+02:00",
  "完了時刻: 2031-05-06T07:08:09.1234567+09:00",
  "Elapsed: 00:00:00.02",
  "Zeit: 0,412 ms",
  "SQL> spool off",
  "Commit complete.",
  "Transaktion mit COMMIT abgeschlossen.",
  "Warning: Null value is eliminated by an aggregate or other SET operation.",
  "DB20000I  The TERMINATE command completed successfully.",
  "COMMIT",
  "Bye",
];

const padded = (cells) => cells.map((cell) => cell.padEnd(12));
const dashes = (cells, dash = "-") => cells.map(() => dash.repeat(12));

/** How each tool writes a row, and the rule under its header. */
const STYLES = [
  { row: (cells) => cells.join(",") },
  { row: (cells) => cells.map((cell) => `"${cell}"`).join(",") },
  { row: (cells) => cells.join("\t"), rule: (cells) => dashes(cells).join("\t") },
  { row: (cells) => padded(cells).join(";"), rule: (cells) => dashes(cells).join(";") },
  { row: (cells) => padded(cells).join(","), rule: (cells) => dashes(cells, "_").join(",") },
  { row: (cells) => ` ${padded(cells).join(" | ")}`, rule: (cells) => dashes(cells).join("+") },
  { row: (cells) => `| ${padded(cells).join(" | ")} |`, rule: (cells) => `+${dashes(cells).join("+")}+`, boxed: true },
  { row: (cells) => `│${padded(cells).join("│")}│`, rule: (cells) => `├${dashes(cells, "─").join("┼")}┤`, boxed: true },
];

Deno.test("whatever is printed around a table, its rows are read, and nothing else", async () => {
  // Among them are ids and names that resemble the lines around them.
  const id = fc.oneof(fc.stringMatching(/^[A-Z0-9]{1,8}$/), fc.constantFrom("ROW 1", "2 ROWS", "SET", "SQL", "A-1"));
  const name = fc.constantFrom("Kim Lee", "", "3 rows", "(2 rows)", "Elapsed: 00:00:01", "J. Roe Jr.", "name", "--");
  const file = fc.record({
    users: fc.array(fc.tuple(id, name, fc.constantFrom("Y", "N")), { minLength: 1, maxLength: 7 }),
    width: fc.integer({ min: 1, max: 3 }),
    style: fc.constantFrom(...STYLES),
    pageSize: fc.integer({ min: 2, max: 8 }),
    titles: fc.subarray(TITLES),
    gap: fc.constantFrom([], [""]),
    count: fc.constantFrom(...COUNTS),
    lastLines: fc.shuffledSubarray(LAST_LINES),
    eol: fc.constantFrom("\n", "\r\n"),
  });
  const property = fc.asyncProperty(
    file,
    async ({ width, style, pageSize, titles, gap, count, lastLines, ...rest }) => {
      const users = rest.users.map((cells) => cells.slice(0, width));
      const header = ["USER_ID", "NAME", "ACTIVE"].slice(0, width);
      const rule = style.rule ? [style.rule(header)] : [];
      const border = style.boxed ? rule : [];
      const table = users.flatMap((cells, index) => {
        const top = index % pageSize === 0 ? ["", ...border, style.row(header), ...rule] : [];
        return [...top, style.row(cells)];
      });
      const lines = [...titles, ...table, ...border, ...gap, count.replace("N", users.length), ...lastLines];

      const { rows } = await readUserCsv(utf8(lines.join(rest.eol)));
      const cellsOf = ({ userId, fields }) => [userId, fields.name, fields.active ? "Y" : "N"].slice(0, width);
      assert.deepEqual(rows.map((row) => row.problem ?? cellsOf(row)), users);
    },
  );
  await fc.assert(property, { seed: 13, numRuns: rounds(400) });
});

Deno.test("a damaged row is refused wherever it stands, and never skipped as a tool's line", async () => {
  const damaged = fc.constantFrom("LEE", "LEE,Kim Lee", "LEE Kim Lee N", "LEE;Kim Lee;N", "LEE,Lee, Kim,N", "LEE JR.");
  const around = fc.shuffledSubarray(["", "ROE,Jo Roe,Y", "(1 row)", "---,---,---", "user_id,name,active"]);
  const property = fc.asyncProperty(around, damaged, around, async (above, line, below) => {
    const { rows } = await readUserCsv(utf8(["user_id,name,active", ...above, line, ...below].join("\n")));
    assert(rows.find(({ rowNo }) => rowNo === above.length + 2)?.problem);
  });
  await fc.assert(property, { seed: 13, numRuns: rounds(200) });
});

Deno.test("skipped lines are named", async () => {
  const { remarks } = await readUserCsv(
    utf8("Staff\nuser_id\n-------\nLEE\n\nuser_id\n-------\nROE\n\n2 rows selected."),
  );
  assert.deepEqual(remarks, [
    'Lines that are not users were skipped: row 1 "Staff", row 6 "user_id", row 10 "2 rows selected.".',
  ]);
});

Deno.test("a table that has two readings, or is incomplete, is refused with the cause", async () => {
  await using f = await Fixture.start();
  const cases = [
    ["USER_ID  NAME\n-------- -------\nLEE      Kim Lee", /lined up with spaces/],
    ["USER NAME\n---- ----\nLEE  Kim", /lined up with spaces/],
    ["USER_ID\n-------\nNAME\n----\nLEE\nKim\n\nROE\nJo", /each user seems to take several lines/],
    ["-[ RECORD 1 ]\nuser_id | LEE\nname    | Kim", /each user seems to take several lines/],
    ["user_id,name\nLEE,Kim\nuser_id,email\nROE,jo@example.com", /^row 3: it begins another table/],
    ["user_id\n-------\nLEE\n\ndepot\n-----\nNORTH", /^row 5: it begins another table/],
    ["user_id\nLEE\n(1 row)\nVACUUM", /^row 4: it comes after the tool's count of rows/],
    ["user_id\nLEE\n\nORA-01555: snapshot too old.", /^row 4: it is a database's error message/],
    ["user_id,name\nLEE,Kim\nMsg 8134, Level 16, State 1", /^row 3: it is a database's error message/],
    ["LEE|Kim\nLOGIN|Jo", /no header with a user_id column/],
  ];
  for (const [text, cause] of cases) assert.match((await outcomeOf(f, text)).refusal, cause, text);
});

Deno.test("a delimiter in a value without quotes is refused, also when an empty cell hides it", async () => {
  await using f = await Fixture.start();
  const split = [
    "user_id,name,email\nLEE,Lee, Kim,",
    "user_id;name;email;group\nLEE;Lee;Kim;;",
    "user_id,name,phone\nROE,Jo Roe,\nLEE,Lee,Kim,",
    "user_id,name,phone\nLEE,Lee, Kim,",
    "user_id,name,email\nLEE,Lee, Kim,NULL",
  ];
  for (const text of split) assert.match((await outcomeOf(f, text)).refusal, /must be in quotes$/, text);

  const { users } = await outcomeOf(f, "user_id,name,email\nLEE,Kim Lee,kim@example.com,\nROE,Jo Roe,,");
  assert.deepEqual(users.map(({ name, email }) => [name, email]), [["Kim Lee", "kim@example.com"], ["Jo Roe", ""]]);
  assert.equal((await outcomeOf(f, 'user_id, phone, name\nLEE, 1, "Lee,Kim", ')).users[0].name, "Lee,Kim");
});
