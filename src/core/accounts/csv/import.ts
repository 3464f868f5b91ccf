// An import adds and updates the users of a file, and leaves all others alone.
import type { Tables } from "../../../store/tables/mod.ts";
import { quoted } from "../../../text/plain.ts";
import { InputError } from "../../errors.ts";
import type { Portal } from "../../portal.ts";
import { withFields } from "../fields.ts";
import { manage, type Manager } from "../users.ts";
import { digestOf, type Plan, planRows, type Progress, type Rules, savePlan } from "./plan.ts";
import { StalePreview } from "./problems.ts";
import type { UserCsv } from "./read.ts";
import { describeAccess, summarize } from "./report.ts";

export interface ImportOptions {
  /** An id that does not exist is a bad row. */
  updateOnly?: boolean;
  /** The digest of the plan that was agreed to, if one was shown. */
  previewed?: string;
  progress?: Progress;
}

/** What importing would do. Throws an ImportError if any row is bad. */
export function previewImport(portal: Portal, csv: UserCsv, options: ImportOptions = {}): Promise<Plan> {
  return planImport(portal.store.read, csv, options);
}

/** Adds and updates users, all or none. Other writes wait meanwhile; reads do not. `responseId` is of its log row. */
export function importUsers(
  portal: Portal,
  manager: Manager,
  csv: UserCsv,
  options: ImportOptions = {},
): Promise<Plan & { responseId: string }> {
  const { previewed, progress } = options;
  return manage(portal, manager, async (change) => {
    const plan = await planImport(change.tx, csv, options);
    if (previewed !== undefined && previewed !== await digestOf(plan)) throw new StalePreview();
    await savePlan(change, plan, progress);
    const { responseId } = await change.log("user_import", { detail: `${summarize(plan)}. ${describeAccess(plan)}` });
    return { ...plan, responseId };
  });
}

function planImport(tables: Tables, csv: UserCsv, { updateOnly, progress }: ImportOptions): Promise<Plan> {
  const rules: Rules = {
    verb: "imported",
    find: (userId) => tables.users.get(userId),
    apply: (row, user) => withFields(user, row.fields),
    check({ before, after }) {
      if (!before && updateOnly) throw new InputError(`there is no user ${quoted(after.userId)} to update`);
    },
  };
  return planRows(tables, csv, rules, progress);
}
