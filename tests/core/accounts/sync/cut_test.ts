import assert from "node:assert/strict";
import * as fc from "fast-check";
import { readUserCsv } from "../../../../src/core/accounts/csv/read.ts";
import { deactivates } from "../../../../src/core/accounts/sync/plan.ts";
import { previewSync } from "../../../../src/core/accounts/sync/sync.ts";
import { InputError } from "../../../../src/core/errors.ts";
import { sized } from "../../../stress/scale.ts";
import { ENCODERS } from "../../../support/encodings.ts";
import { Fixture } from "../../../support/fixture.ts";
import { addCustomers, sync } from "./site.ts";

// Ids, groups and email addresses begin with one another, so that a cut turns one into another.
const STORED = `user_id,email,group,active
ANN,a@x.co,ACME,Y\nANNA,,ACME2,Y\nBO,,ACME2,N\nBOB,,ACME2,Y\nCY,,ACME,Y\nDI,,ACME2,N\nED,,ACME,Y\n`;
const TONIGHT = [
  { user_id: "ANN", name: "Ann", email: "a@x.co", group: "ACME", active: "Y" },
  { user_id: "ANNA", name: '"Öz, A"', email: "a@x.com", group: "ACME2", active: "Y" },
  { user_id: "BOB", name: "Bob", email: "", group: "ACME2", active: "Y" },
  { user_id: "CY", name: "Cy", email: "", group: "ACME2", active: "Y" },
  { user_id: "DI", name: "Di", email: "", group: "ACME2", active: "terminated" },
  { user_id: "EDDY", name: "Ed", email: "", group: "ACME2", active: "Y" },
  { user_id: "FAY", name: "Fay", email: "", group: "ACME2", active: "N" },
];
const COLUMNS = Object.keys(TONIGHT[0]);
const LIMIT = 3;

const accessOf = (user) => user?.active ? `${user.group} ${user.type} ${user.email}` : "none";

Deno.test("no cut of a good file gives anyone access that they neither had nor were to get", async () => {
  await using f = await Fixture.start();
  await addCustomers(f);
  await sync(f, STORED);
  const plan = async (bytes) => await previewSync(f.portal, await readUserCsv(bytes), { allowUnrestricted: true });
  const seen = new Set();

  const checkEveryCut = async (lastColumn, { columns, rows, lineEnd, encoding }) => {
    const order = [...columns.filter((column) => column !== lastColumn), lastColumn];
    const lines = [order, ...rows.map((row) => order.map((column) => row[column]))];
    const bytes = ENCODERS[encoding](lines.map((cells) => cells.join(",") + lineEnd).join(""));
    const intended = new Map((await plan(bytes)).changes.map(({ after }) => [after.userId, accessOf(after)]));

    for (let length = 0; length < bytes.length; length++) {
      const cut = await plan(bytes.subarray(0, length)).catch((error) => assert(error instanceof InputError, error));
      seen.add(cut ? "accepted" : "refused");
      if (!cut) continue;
      assert(cut.changes.filter(deactivates).length <= LIMIT);
      for (const { before, after } of cut.changes) {
        const allowed = ["none", accessOf(before), intended.get(after.userId)];
        assert(allowed.includes(accessOf(after)), `cut at ${length}, ${after.userId} gets ${accessOf(after)}`);
      }
    }
  };
  const file = fc.record({
    columns: fc.shuffledSubarray(COLUMNS, { minLength: COLUMNS.length }),
    rows: fc.shuffledSubarray(TONIGHT, { minLength: TONIGHT.length }),
    lineEnd: fc.constantFrom("\n", "\r\n"),
    encoding: fc.constantFrom(...Object.keys(ENCODERS)),
  });
  for (const [seed, lastColumn] of COLUMNS.entries()) {
    await fc.assert(fc.asyncProperty(file, (one) => checkEveryCut(lastColumn, one)), { seed, numRuns: sized(1, 40) });
  }
  assert.deepEqual(seen, new Set(["accepted", "refused"]));
});
