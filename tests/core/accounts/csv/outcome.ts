import { previewImport } from "../../../../src/core/accounts/csv/import.ts";
import { readUserCsv } from "../../../../src/core/accounts/csv/read.ts";
import { userRecord } from "../../../../src/core/accounts/fields.ts";
import { InputError } from "../../../../src/core/errors.ts";
import { utf8 } from "../../../support/encodings.ts";

/** What importing this text would do: the users that it adds or changes and its remarks, or why it is refused. */
export async function outcomeOf(f, text) {
  try {
    const csv = await readUserCsv(utf8(text), undefined, f.nowMs);
    const { changes } = await previewImport(f.portal, csv);
    return { users: changes.map(({ after }) => userRecord(after)), remarks: csv.remarks.join("\n"), refusal: "" };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { users: [], remarks: "", refusal: error.problems?.join("\n") ?? error.message };
  }
}
