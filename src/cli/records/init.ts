import { draftModule, type DraftOptions } from "../../core/records/draft/draft.ts";
import type { Pair } from "../commands/module.ts";
import { say, warn } from "../terminal/output.ts";

export async function printDraft(source: string, { header, ...options }: DraftOptions & { header?: Pair[] }) {
  const { module, notes } = await draftModule(source, { ...options, headers: header && Object.fromEntries(header) });
  for (const line of JSON.stringify(module, null, 2).split("\n")) say(line);
  for (const note of notes) warn(`note: ${note}`);
}
