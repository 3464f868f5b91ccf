// All nodes need the same key.secret, or each would refuse the keys of the others. The database holds a hash of it.
import { hash } from "node:crypto";
import { join } from "node:path";
import { hasKeySecret, holdFolder, loadKeySecret } from "../data_folder.ts";
import { explained, StoreError } from "../errors.ts";
import { type PostgresWriter, retryWhileLocked } from "./writer.ts";

/** The secret in `folder`. The first to be used becomes the database's, and any other is refused. */
export async function agreedSecret(db: PostgresWriter, folder: string): Promise<string> {
  // Only the first start takes the write lock, so that a node can start during a long import.
  const mark = await storedMark(db);
  if (mark !== null) return await matchingSecret(folder, mark);

  await retryWhileLocked(() => db.begin());
  const secret = await matchingSecret(folder, await storedMark(db));
  await db.run("UPDATE installation SET secret_mark = ?", markOf(secret));
  await db.commit();
  return secret;
}

const storedMark = (db: PostgresWriter) => db.value<string | null>("SELECT secret_mark FROM installation");

const markOf = (secret: string) => hash("sha256", `mark of the installation ${secret}`, "hex");

async function matchingSecret(folder: string, mark: string | null): Promise<string> {
  const refusal = (problem: string) =>
    new StoreError(
      `${join(folder, "key.secret")} ${problem}: copy that file from a node that works. ` +
        "If every copy is lost, make a backup and restore it, which drops all keys and sessions",
    );
  if (mark !== null && !hasKeySecret(folder)) throw refusal("is missing");

  const secret = await explained(`cannot use the data folder ${folder}`, () => {
    using _created = holdFolder(folder, "shared");
    return Promise.resolve(loadKeySecret(folder));
  });
  if (mark !== null && mark !== markOf(secret)) throw refusal("is not the secret that the other nodes have");
  return secret;
}
