// Importing and exporting groups as CSV.
import { summarize } from "../../../core/accounts/csv/report.ts";
import { exportGroups } from "../../../core/accounts/group_csv/export.ts";
import { digestOfGroups, importGroups, previewGroupImport } from "../../../core/accounts/group_csv/import.ts";
import { readGroupCsv } from "../../../core/accounts/group_csv/read.ts";
import { notesOnGroups } from "../../../core/accounts/group_csv/report.ts";
import { describeGroupChange } from "../../../core/accounts/save_groups.ts";
import { BOM } from "../../../text/csv.ts";
import type { WebApp, WebContext } from "../../context.ts";
import { LongText } from "../../ui/components.tsx";
import { csvDownload, managerOf, portalOf } from "../shared/frame.tsx";
import { actionBadge, ChangeTable, fileRoutes, type Preview, type Upload } from "../shared/upload.tsx";

export function groupFileRoutes(app: WebApp): void {
  app.get("/admin/groups.csv", async (c) => {
    return csvDownload(c, "groups.csv", ReadableStream.from([BOM, await exportGroups(portalOf(c))]));
  });

  fileRoutes(app, {
    list: "groups",
    verb: "Import",
    event: "group_import",
    explanation: (
      <>
        A CSV file with the column <code>group</code>, optionally{" "}
        <code>title</code>, and a column for each kind, such as{" "}
        <code>owner</code>. A group may take several rows, or list its values in one cell. An empty cell never lifts a
        restriction.
      </>
    ),
    preview,
    apply: async (c, { file, encoding }, previewed) =>
      importGroups(portalOf(c), managerOf(c), await readGroupCsv(file, encoding), previewed),
  });
}

async function preview(c: WebContext, { file, encoding }: Upload): Promise<Preview> {
  const csv = await readGroupCsv(file, encoding);
  const plan = await previewGroupImport(portalOf(c), csv);
  return {
    summary: summarize(plan),
    notes: notesOnGroups(plan),
    remarks: csv.remarks,
    digest: digestOfGroups(plan),
    hasChanges: plan.changes.length > 0,
    changes: (
      <ChangeTable
        changes={plan.changes}
        columns={{
          "Row": ({ listed }) => listed.rowNo,
          "Group": ({ after }) => after.name,
          "Action": actionBadge,
          "Restrictions": (change) => <LongText>{describeGroupChange(change)}</LongText>,
        }}
      />
    ),
  };
}
