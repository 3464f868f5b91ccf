// A property of records: the same trips give the same reply from every kind of source.
import assert from "node:assert/strict";
import { stringify } from "csv-stringify/sync";
import * as fc from "fast-check";
import type { Fixture } from "./fixture.ts";
import { restrictCaller, servedFrom } from "./records.ts";

export type FlatRow = Record<string, unknown>;

const OWNERS = ["ACME", "BETA", "GAMA"];

const NESTED = {
  fields: {
    trip_no: "int",
    vehicle: { plate: "string" },
    load: [{
      order_ref: "string",
      owner: "string",
      day: "date",
      line: [{ line_no: "int", kg: "decimal", note: "string" }],
      pallet: [{ sscc: "string", stackable: "boolean" }],
    }],
  },
};

export const FLAT = { ...NESTED, rows: { order: "trip_no", load: "order_ref", line: "line_no", pallet: "sscc" } };

export const COLUMNS = "trip_no plate order_ref owner day line_no kg note sscc stackable".split(" ");

const several = <Item>(item: fc.Arbitrary<Item>, maxLength: number) => fc.array(item, { maxLength });
const text = fc.string({ unit: fc.constantFrom(..."aé😀 ,;\"'<&\n"), maxLength: 5 });
const line = fc.record({ kg: fc.constantFrom("0", "1.50", "-12345678901234567890.123", null), text });
const order = fc.record({
  owner: fc.constantFrom(...OWNERS, null),
  day: fc.constantFrom("2030-03-04", "2028-02-29", null),
  lines: several(line, 3),
  stackables: several(fc.option(fc.boolean()), 2),
});

/** Keys ascend, as a reply from rows has them. Each text of an order is marked with its owner. */
const trips = several(fc.record({ plate: fc.constantFrom("T 1", null), orders: several(order, 3) }), 4).map((trips) =>
  trips.map(({ plate, orders }, tripNo) => ({
    trip_no: 8 + tripNo,
    vehicle: plate && { plate },
    load: orders.map(({ owner, day, lines, stackables }, orderNo) => ({
      order_ref: `SO-${9 + orderNo}-${owner}`,
      owner,
      day,
      line: lines.map(({ kg, text }, lineNo) => ({ line_no: 9 + lineNo, kg, note: `${owner}${text}.` })),
      pallet: stackables.map((stackable, palletNo) => ({ sscc: `00${palletNo}${owner}`, stackable })),
    })),
  }))
);

/** The rows of an outer join of an object with all that is within it. */
export function joined(object: object): FlatRow[] {
  return Object.entries(object).reduce<FlatRow[]>((rows, [name, value]) => {
    const parts = value && typeof value === "object" ? [value].flat().flatMap(joined) : [{ [name]: value }];
    return parts.length === 0 ? rows : rows.flatMap((row) => parts.map((part) => ({ ...row, ...part })));
  }, [{}]);
}

const cases = trips.chain((trips) => {
  const rows = trips.flatMap(joined).map((row) => Object.fromEntries(COLUMNS.map((name) => [name, row[name] ?? null])));
  return fc.record({
    trips: fc.constant(trips),
    rows: fc.shuffledSubarray(rows, { minLength: rows.length }),
    owners: fc.subarray(OWNERS),
  });
});

/** `fromQuery` gives what the caller LIMITED is served from a database that holds these rows. */
export async function assertSameReplies(
  f: Fixture,
  numRuns: number,
  fromQuery?: (rows: FlatRow[]) => Promise<string>,
): Promise<void> {
  const property = fc.asyncProperty(cases, async ({ trips, rows, owners }) => {
    await restrictCaller(f.portal, owners.length > 0 ? { owner: owners } : {});
    const expected = await servedFrom(f, trips, NESTED, "LIMITED");
    const csv = stringify(rows, { header: true, columns: COLUMNS, quoted_string: true, cast: { boolean: String } });
    assert.equal(await servedFrom(f, csv, FLAT, "LIMITED"), expected);
    assert.equal(await servedFrom(f, rows, FLAT, "LIMITED"), expected);
    if (fromQuery) assert.equal(await fromQuery(rows), expected);

    const orders = trips.flatMap(({ load }) => load);
    const isOwn = (owner: string | null) => owners.length === 0 || owners.includes(String(owner));
    assert.equal(expected.split("<load>").length - 1, orders.filter(({ owner }) => isOwn(owner)).length);
    for (const other of [...OWNERS, null].filter((owner) => !isOwn(owner))) assert(!expected.includes(String(other)));
  });
  await fc.assert(property, { seed: 23, numRuns });
}
