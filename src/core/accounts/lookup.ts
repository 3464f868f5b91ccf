import type { Tables } from "../../store/tables/mod.ts";
import type { Account } from "../../store/tables/users.ts";
import { quoted } from "../../text/plain.ts";
import { InputError } from "../errors.ts";
import { canonical, isUserId } from "../names.ts";
import type { Portal } from "../portal.ts";

/** The user with this id, however it was typed. */
export async function findUser(tables: Tables, id: string): Promise<Account | undefined> {
  const userId = canonical(id);
  return isUserId(userId) ? await tables.users.get(userId) : undefined;
}

export const hasUser = async (portal: Portal, id: string): Promise<boolean> =>
  await findUser(portal.store.read, id) !== undefined;

export async function existingUser(tables: Tables, id: string): Promise<Account> {
  const account = await findUser(tables, id);
  if (!account) throw new InputError(`there is no user ${quoted(canonical(id))}`);
  return account;
}
