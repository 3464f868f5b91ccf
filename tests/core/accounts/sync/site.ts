import { readUserCsv } from "../../../../src/core/accounts/csv/read.ts";
import { addGroup } from "../../../../src/core/accounts/groups.ts";
import { parseRules } from "../../../../src/core/accounts/restrictions.ts";
import { countsOf } from "../../../../src/core/accounts/sync/report.ts";
import { syncUsers } from "../../../../src/core/accounts/sync/sync.ts";
import { setUser } from "../../../../src/core/accounts/users.ts";
import { utf8 } from "../../../support/encodings.ts";
import { OPERATOR } from "../../../support/fixture.ts";

/** Leaves ANN in the group ACME, and puts BOB into ACME2. Both groups are restricted. */
export async function addCustomers({ portal }) {
  await addGroup(portal, OPERATOR, "ACME2", parseRules(["owner=ACME2"]));
  await setUser(portal, OPERATOR, "BOB", { group: "ACME2" });
}

export const syncPlan = (f, text, options) => syncUsers(f.portal, OPERATOR, () => readUserCsv(utf8(text)), options);

/** Runs a sync, and resolves to those of its counts that are not 0. */
export async function sync(f, text, options) {
  const counts = countsOf(await syncPlan(f, text, options));
  return Object.fromEntries(Object.entries(counts).filter(([, count]) => count > 0));
}
