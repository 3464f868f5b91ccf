import { csvLines } from "../../../text/csv.ts";
import type { Portal } from "../../portal.ts";
import { listGroups } from "../groups.ts";
import { headerFor } from "./columns.ts";

/** The groups as CSV that imports back unchanged: a row for each group, and a column for each kind. */
export async function exportGroups(portal: Portal): Promise<string> {
  const groups = await listGroups(portal);
  const kinds = [...new Set(groups.flatMap(({ restrictions }) => [...restrictions.keys()]))].sort();
  const rows = groups.map(({ name, title, restrictions }) => {
    const lists = kinds.map((kind) => restrictions.get(kind)?.join(",") ?? "");
    return [name, title, ...lists];
  });
  return csvLines([["group", "title", ...kinds.map(headerFor)], ...rows]);
}
