import { hashPassword } from "../../src/core/guessing/password_hash.ts";
import { openPortal, type Portal } from "../../src/core/portal.ts";
import { blankUser } from "../../src/core/accounts/fields.ts";
import { databasePath } from "../../src/store/data_folder.ts";
import { databaseOf } from "./database.ts";
import { tempDir } from "./process.ts";
import { PASSWORD } from "./soap.ts";

let passwordHash: Promise<string> | undefined;

let emptyDatabase: Promise<Uint8Array> | undefined;

/** Puts an empty SQLite database into a folder. Copying one is much quicker than running the migrations again. */
export async function addEmptyDatabase(folder: string): Promise<void> {
  Deno.writeFileSync(databasePath(folder), await (emptyDatabase ??= migrateOnce()), { mode: 0o600 });
}

async function migrateOnce(): Promise<Uint8Array> {
  using folder = tempDir();
  await (await openPortal(folder.path))[Symbol.asyncDispose]();
  return Deno.readFileSync(databasePath(folder.path));
}

/** The accounts that most tests start from. The log stays empty. */
export async function addSamples({ store }: Portal): Promise<void> {
  const withPassword = { passwordHash: await (passwordHash ??= hashPassword(PASSWORD)) };
  const users = {
    ERP: { type: "W", ...withPassword },
    ADMIN: { type: "A", ...withPassword },
    ANN: { name: "Ann Example", email: "ann@example.com", group: "ACME" },
    BOB: withPassword,
    GONE: { active: false, ...withPassword },
  };
  await store.write(async (tx) => {
    await tx.groups.save({ name: "ACME", restrictions: new Map([["owner", ["ACME", "BETA"]]]) });
    for (const [id, fields] of Object.entries(users)) await tx.users.save({ ...blankUser(id), ...fields });
  });
}

/** A data folder with the sample accounts, for a real process. */
export async function sampleFolder(database?: string): Promise<{ path: string } & Disposable> {
  const folder = tempDir();
  database ??= databaseOf(folder.path);
  if (!database) await addEmptyDatabase(folder.path);
  await using portal = await openPortal(folder.path, { database });
  await addSamples(portal);
  return folder;
}
