import { importUsers, previewImport } from "../../../core/accounts/csv/import.ts";
import { digestOf, type Plan } from "../../../core/accounts/csv/plan.ts";
import { readUserCsv, type UserCsv } from "../../../core/accounts/csv/read.ts";
import { notesOn, summarize } from "../../../core/accounts/csv/report.ts";
import { describeChanges, USER_COLUMNS } from "../../../core/accounts/fields.ts";
import type { WebApp, WebContext } from "../../context.ts";
import { Badge, Link, LongText, Select } from "../../ui/components.tsx";
import { managerOf, portalOf } from "../shared/frame.tsx";
import { actionBadge, ChangeTable, fileRoutes, type Preview, type Upload } from "../shared/upload.tsx";

export function importRoutes(app: WebApp): void {
  const isUpdateOnly = ({ form }: Upload) => form.text("update_only") === "true";
  fileRoutes(app, {
    list: "users",
    verb: "Import",
    event: "user_import",
    explanation: (
      <>
        A CSV file with a header row and any of the columns{" "}
        <code>{USER_COLUMNS.join(", ")}</code>. Users are added or updated, never removed. A column that is left out
        leaves that field alone. Groups must exist already. To also deactivate whoever is not in the file,{" "}
        <Link to="/admin/users/sync">sync it instead</Link>.
      </>
    ),
    choices: (form) => (
      <Select
        label="Unknown ids"
        name="update_only"
        value={form.text("update_only")}
        options={[["false", "Add them"], ["true", "Refuse: update only"]]}
      />
    ),
    async preview(c, upload) {
      const csv = await usersIn(c, upload);
      const plan = await previewImport(portalOf(c), csv, { updateOnly: isUpdateOnly(upload) });
      return { summary: summarize(plan), notes: notesOn(plan), ...await previewOf(csv, plan) };
    },
    async apply(c, upload, previewed) {
      const options = { updateOnly: isUpdateOnly(upload), previewed };
      return await importUsers(portalOf(c), managerOf(c), await usersIn(c, upload), options);
    },
  });
}

export function usersIn(c: WebContext, { file, encoding }: Upload): Promise<UserCsv> {
  return readUserCsv(file, encoding, portalOf(c).now());
}

/** The parts of a preview that an import and a sync have in common. */
export async function previewOf({ remarks }: UserCsv, plan: Plan): Promise<Omit<Preview, "summary" | "notes">> {
  const changes = (
    <ChangeTable
      changes={plan.changes}
      columns={{
        "Row": ({ rowNo }) => rowNo ?? "Not in the file",
        "User ID": ({ after }) => after.userId,
        "Action": actionBadge,
        "Comes to see": ({ gains }) => gains && <Badge tone="bad">{gains}</Badge>,
        "Fields": ({ before, after }) => <LongText>{describeChanges(before, after)}</LongText>,
      }}
    />
  );
  return { remarks, digest: await digestOf(plan), hasChanges: plan.changes.length > 0, changes };
}
