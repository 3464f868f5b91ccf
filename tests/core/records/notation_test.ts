import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { valueReader } from "../../../src/core/records/mapping/notation.ts";
import { readNotation } from "../../../src/core/records/settings/mapping.ts";
import { decodeCell } from "../../../src/core/records/sources/cell_decoder.ts";
import { numberParameters } from "../../../src/core/records/sources/sql_parameters.ts";
import { Fixture } from "../../support/fixture.ts";
import { servedFrom } from "../../support/records.ts";

const LONDON = { zone: "Europe/London" };

function assertReads(cases) {
  for (const [type, settings, text, expected] of cases) {
    assert.equal(valueReader(type, readNotation(settings, "getOrder"), new Set())(text), expected, `${type} ${text}`);
  }
}

Deno.test("a date is the day that the source means", () => {
  assertReads([
    ["date", LONDON, "2030-06-03T23:00:00.000Z", "2030-06-04"],
    ["date", LONDON, "2030-03-04T23:00:00Z", "2030-03-04"],
    ["date", LONDON, "/Date(1906758000000)/", "2030-06-04"],
    ["date", { zone: "America/New_York" }, "2030-03-04T00:00:00Z", "2030-03-03"],
    ["date", { zone: "America/New_York" }, "2030-03-04Z", "2030-03-04"],
    ["date", { zone: "America/New_York" }, "0001-01-01T00:00:00Z", "0001-01-01"],
    ["date", {}, "2030-03-04T00:00:00+09:00", "2030-03-04"],
    ["date", {}, "2030-03-04T23:59:59-08:00", "2030-03-04"],
    ["date", {}, "2030-03-04 23:59:59", "2030-03-04"],
    ["date", {}, "2030/03/04", "2030-03-04"],
    ["date", {}, "04/03/2030", undefined],
    ["date", { date_format: "dd/MM/yyyy" }, "4/3/2030 00:00:00", "2030-03-04"],
    ["date", { date_format: "dd/MM/yyyy" }, "2030-03-04", "2030-03-04"],
    ["date", { date_format: "dd/MM/yyyy" }, "03/13/2030", undefined],
    ["date", { date_format: "dd/MM/yyyy" }, "31/04/2030", undefined],
    ["date", { date_format: "dd/MM/yyyy" }, "04/03/30", undefined],
    ["date", { date_format: "MM/dd/yyyy" }, "04/03/2030", "2030-04-03"],
    ["date", { date_format: "yyyyMMdd" }, "20300304", "2030-03-04"],
    ["date", { date_format: "yyyyMMdd" }, "2030111", undefined],
    ["date", { date_format: "dd-MMM-yy" }, "04-MAR-30", "2030-03-04"],
    ["date", { date_format: "dd-MMM-yy" }, "04-MRZ-30", undefined],
  ]);
});

Deno.test("a local time gets the offset of the module's zone", () => {
  assertReads([
    ["dateTime", {}, "2030-03-04", "2030-03-04T00:00:00"],
    ["dateTime", {}, "/Date(1898843400000+0100)/", "2030-03-04T08:30:00Z"],
    ["dateTime", {}, "/Date(-62135596800000)/", "0001-01-01T00:00:00Z"],
    ["dateTime", LONDON, "0001-01-01T00:00:00", "0001-01-01T00:00:00"],
    ["dateTime", LONDON, "2030-03-31 00:59", "2030-03-31T00:59:00+00:00"],
    ["dateTime", LONDON, "2030-03-31 02:00", "2030-03-31T02:00:00+01:00"],
    ["dateTime", LONDON, "2030-10-27 01:30", "2030-10-27T01:30:00+01:00"],
    ["dateTime", LONDON, "2030-06-04T08:30:00Z", "2030-06-04T08:30:00Z"],
    ["dateTime", { zone: "America/St_Johns" }, "2030-01-04", "2030-01-04T00:00:00-03:30"],
    ["dateTime", { date_format: "M/d/yyyy h:mm:ss tt" }, "3/4/2030 12:30:00 AM", "2030-03-04T00:30:00"],
    ["dateTime", { date_format: "dd-MMM-yy" }, "04-MAR-30 08.30.00.500000 PM", "2030-03-04T20:30:00.500000"],
  ]);
});

Deno.test("numbers are read with the module's decimal mark, and never guessed", () => {
  assertReads([
    ["decimal", { decimal_mark: "," }, "-12,50", "-12.50"],
    ["decimal", { decimal_mark: "," }, "1,234", "1.234"],
    ["decimal", { decimal_mark: "," }, "1.234,5", "1234.5"],
    ["decimal", { decimal_mark: "," }, "12.5", "12.5"],
    ["decimal", { decimal_mark: "," }, "1.234", undefined],
    ["decimal", { decimal_mark: "," }, "1,234.5", undefined],
    ["int", { decimal_mark: "," }, "1\u00a0234,00", "1234"],
    ["decimal", { decimal_mark: "." }, "1,234.5", "1234.5"],
    ["decimal", { decimal_mark: "." }, "1,234", "1234"],
    ["decimal", { decimal_mark: "." }, "12,50", undefined],
    ["decimal", {}, "1,234.5", undefined],
    ["boolean", {}, "N", "false"],
  ]);
});

Deno.test("a blank is null in every type but string", async () => {
  await using f = await Fixture.start();
  const fields = { a: "string", b: "int", c: "decimal", d: "boolean", e: "date", f: "dateTime", g: [{ n: "int" }] };
  const served = await servedFrom(f, [{ a: "", b: "", c: " ", d: "", e: "", f: "  ", g: "" }], { fields });
  assert.equal(served, "<order><a></a></order>");
});

Deno.test("in a query, only a colon outside comments, strings and casts begins a parameter", () => {
  const kept = `SELECT ':a', "b:c", E'\\':d', $x$ :e $x$, n::text, list[1:n] /* :f */ -- it's :g\n`;
  assert.deepEqual(numberParameters(`${kept}WHERE :ref IS NULL OR (ref, day) = (:ref,:day::date)`), {
    text: `${kept}WHERE $1 IS NULL OR (ref, day) = ($1,$2::date)`,
    names: ["ref", "day"],
  });
});

Deno.test("a query's cell is decoded as itself, whatever was decoded before", () => {
  // "Aa" and "BB" have the same hash, and the bytes of "é" are the characters of "Ã©".
  const texts = ["Aa", "BB", "Aa", "", "Ã©", "é", "é", "x".repeat(100)];
  for (const text of texts) assert.equal(decodeCell(Buffer.from(`<${text}>`), 1, Buffer.byteLength(text) + 1), text);
});
