import assert from "node:assert/strict";
import { join } from "node:path";
import { InputError } from "../../../src/core/errors.ts";
import { loadModules } from "../../../src/core/records/module.ts";
import { utf16le } from "../../support/encodings.ts";
import { tempDir } from "../../support/process.ts";
import { save } from "../../support/records.ts";

const GOOD = { source: "orders.json", record: "order", fields: { ref: "string", line: [{ n: "int" }] } };
const withSettings = (settings) => ({ getOrder: { ...GOOD, ...settings } });
const withFields = (fields) => withSettings({ fields });
const withHeaders = (headers) => withSettings({ source: "https://tms.test/", headers });
const withQuery = (source) =>
  withSettings({ source: { database: "PORTAL_TEST_MODULE_DATABASE", query: "orders.sql", ...source } });

Deno.test("a mistake in a module is told in one line, with the file and the place", () => {
  using folder = tempDir();
  Deno.env.set("PORTAL_TEST_MODULE_DATABASE", "postgres://me:sEcReT@db/tms");
  save(folder.path, "orders.sql", "SELECT * FROM orders WHERE owner = ANY(:restrictions_onwer)");
  const cases = [
    ["", /line 1: not valid JSON: it ends too soon/],
    ['{\n"getOrder": {\n"a": 1,\n}}', /line 4: not valid JSON/],
    ['{\n"getOrder": {\n"a": string\n}}', /line 3: not valid JSON/],
    ['{"getOrder": {"fields": {\n"owner": "string",\n"owner": "int"}}}', /line 3: "owner" comes twice/],
    [[], /the top level: must be an object/],
    [{}, /the top level: declares no method/],
    [{ "get order": GOOD }, /"get order": a method's name is a letter/],
    [{ get_key: GOOD }, /get_key: this name is in use/],
    [{ getKeyResponse: GOOD }, /getKeyResponse: this name is in use/],
    [{ sign_in: GOOD }, /sign_in: this name is in use/],
    [{ getOrder: GOOD, GetOrder: GOOD }, /GetOrder: this name is in use/],
    [withSettings({ unrestriced: [] }), /getOrder: "unrestriced" is none of source, /],
    [withSettings({ unrestricted: "owner" }), /getOrder.unrestricted: must be a list of kinds/],
    [withSettings({ unrestricted: ["*"] }), /getOrder.unrestricted: the kind "\*" must be one word/],
    [withSettings({ record: undefined }), /getOrder.record: is missing/],
    [withSettings({ record: "a><b" }), /getOrder.record: "a><b" is not a name/],
    [withSettings({ record: "responseHdr" }), /getOrder.record: this name is in use/],
    [withFields(undefined), /getOrder.fields: is missing/],
    [withFields({ line: [{}] }), /getOrder.fields.line: declares no field/],
    [withFields({ line: [{ n: "integer" }] }), /getOrder.fields.line.n: "integer" is none of the types/],
    [withFields({ n: "constructor" }), /getOrder.fields.n: "constructor" is none of the types/],
    [withFields({ n: [["int"]] }), /getOrder.fields.n: .* is none of the types/],
    [withFields({ n: [] }), /getOrder.fields.n: a list has one item/],
    [withFields({ "1st": "int" }), /getOrder.fields: "1st" is not a name/],
    [withFields({ owner: "string", Owner: "string" }), /owner and Owner differ only in case or word style/],
    [withSettings({ request: { a: "> ref" } }), /getOrder.request.a: "> ref" must look like/],
    [withSettings({ request: { a: "n" } }), /getOrder.request.a: "n" is not one of the record's own fields/],
    [withSettings({ request: { a: "line" } }), /getOrder.request.a: line cannot be compared/],
    [withSettings({ source: undefined }), /getOrder.source: must be the name of a file, a URL or a query/],
    [withSettings({ source: "postgres://me:sEcReT@db/tms" }), /getOrder.source: a query is {/],
    [withQuery({ database: "postgres://me:sEcReT@db/tms" }), /source.database: must name the variable/],
    [withQuery({ database: "PORTAL_NEVER_SET" }), /the variable PORTAL_NEVER_SET is not set/],
    [withQuery({ query: "none.sql" }), /source.query: the file .*none.sql cannot be read/],
    [withQuery({}), /source.query: :restrictions_onwer is neither a request field, nor/],
    [withQuery({ timeout: 1 }), /"timeout" is neither database nor query/],
    [withSettings({ from: { n: "N" } }), /getOrder.from: "n" is not the path of a field, as line\/n is/],
    [withSettings({ rows: { line: "n" } }), /getOrder.rows: must also say what tells one order from the next/],
    [withSettings({ rows: { order: "ref", lines: "n" } }), /"lines" is neither the record, order, nor a list/],
    [withSettings({ rows: { order: "line" } }), /line cannot be a key/],
    [withSettings({ rows: { order: [] } }), /getOrder.rows.order: must name a field/],
    [
      withSettings({ fields: { a: [{ b: [{ n: "int" }] }] }, rows: { order: "id", b: "n" } }),
      /names a\/b, so it must also name a/,
    ],
    [withSettings({ date_format: "dd/mm/yyyy" }), /getOrder.date_format: "dd\/mm\/yyyy" must have dd, MM/],
    [withSettings({ decimal_mark: ";" }), /getOrder.decimal_mark: must be "." or ","/],
    [withSettings({ zone: "London" }), /getOrder.zone: "London" is not the name of a time zone/],
    [withSettings({ zone: "+01:00" }), /is not the name of a time zone/],
    [withSettings({ encoding: "klingon" }), /getOrder.encoding: the charset "klingon" is unknown/],
    [withSettings({ strict: "true" }), /getOrder.strict: must be true or false/],
    [withSettings({ hints: { ref: "ref" } }), /getOrder.hints: only a URL is asked with hints/],
    [withSettings({ source: "https://tms.test/", hints: { onwer: "x" } }), /"onwer" is neither a request field/],
    [withSettings({ wrap: { ref: "refs" } }), /getOrder.wrap: "ref" is neither the record/],
    [withSettings({ wrap: { line: "Ref" } }), /Ref would be the name of two elements/],
    [withSettings({ request: { a: "ref", "a/b": "ref" } }), /a cannot both have a value and hold a\/b/],
    [withSettings({ request: { "a/b": "ref", "A/c": "ref" } }), /a and A differ only in case/],
    [withSettings({ source: "ftp://tms.test/" }), /getOrder.source: is not a valid http or https URL/],
    [withSettings({ source: "https://me:sEcReT@tms.test/" }), /getOrder.source: credentials go in a variable/],
    [withSettings({ headers: {} }), /getOrder.headers: only a URL is asked with headers/],
    [withHeaders({ Authorization: "Bearer sEcReT" }), /getOrder.headers.Authorization: must name the variable/],
    [withHeaders({ Authorization: "HOME" }), /must name the variable/],
    [withHeaders({ Authorization: "PORTAL_NEVER_SET" }), /the variable PORTAL_NEVER_SET is not set/],
  ];
  for (const [content, expected] of cases) {
    const path = save(folder.path, "module.json", content);
    assert.throws(() => loadModules([path], ["getKey"]), (error) => {
      assert(error instanceof InputError, error.stack);
      assert(error.message.startsWith(`module ${path}: `));
      assert.match(error.message, expected);
      assert.doesNotMatch(error.message, /\n|sEcReT/);
      return true;
    }, String(expected));
  }
  assert.throws(() => loadModules([join(folder.path, "none.json")], []), /none.json: cannot be read: there is no such/);
});

Deno.test("modules may be several, saved as Windows does, and share no method", () => {
  using folder = tempDir();
  const first = save(folder.path, "a.json", `\ufeff${JSON.stringify({ getOrder: GOOD })}\r\n`);
  const second = save(folder.path, "b.json", utf16le(`\ufeff${JSON.stringify({ getTrip: GOOD })}`));
  const methods = loadModules([first, second], []);
  assert.deepEqual(methods.map(({ name }) => name), ["getOrder", "getTrip"]);
  assert.equal(methods[0].source.location, join(folder.path, "orders.json"));
  assert.throws(() => loadModules([first, first], []), /a.json: getOrder: this name is in use/);
});
