import type { Tables } from "../../store/tables/mod.ts";
import type { Account, ListedUser, User, UserFilter, UserQuery } from "../../store/tables/users.ts";
import { InputError } from "../errors.ts";
import { type Actor, type Change, change } from "../log/write.ts";
import { canonical, validUserId } from "../names.ts";
import { hashPassword } from "../guessing/password_hash.ts";
import type { Portal } from "../portal.ts";
import { changeOfSettings, type Consequences, promotion, wideningByMove } from "./consequences.ts";
import { blankUser, isAdministrator, type UserFields, withFields } from "./fields.ts";
import { type IdentityWarning, identityWarnings, type UserChange } from "./identity_warnings.ts";
import { existingUser } from "./lookup.ts";
import { endOldPasswordsIn } from "./old_passwords.ts";
import { removeUserIn, saveUser } from "./save.ts";

export type { Account, ListedUser, UserFilter };

/** Someone who manages users. */
export interface Manager extends Actor {
  /**
   * The manager's own session, if they work in a browser. It stays open when they change their own
   * password. With a session, they cannot remove the last administrator.
   */
  sessionId?: string;
  /** Is called in the transaction, before a change that has consequences. It may throw to stop that change. */
  confirm?(consequences: Consequences): void;
  /** Is called in the transaction if applications may mistake one person for another. The change is still made. */
  warn?(warnings: IdentityWarning[]): void;
}

export interface UserInput extends UserFields {
  password?: string;
  /** How long the replaced password goes on working for calls. 0 ends all old passwords, even if no new one is set. */
  keepOldPasswordMs?: number;
}

export function listUsers(portal: Portal, query: UserQuery = {}): Promise<ListedUser[]> {
  return portal.store.read.users.list(canonicalFilter(query));
}

export function countUsers(portal: Portal, filter: UserFilter = {}): Promise<number> {
  return portal.store.read.users.count(canonicalFilter(filter));
}

export function canonicalFilter<Filter extends UserFilter>(filter: Filter): Filter {
  const { group, type } = filter;
  return { ...filter, group: group && canonical(group), type: type && canonical(type) };
}

/** Tells the manager of the consequences, if there are any. */
export function announce(manager: Manager, consequences: Consequences): void {
  if (consequences.warnings.length > 0) manager.confirm?.(consequences);
}

/** Warns the manager if applications may mistake one person for another. Call it before the changes are saved. */
export async function warnOfIdentities(tx: Tables, manager: Manager, changes: UserChange[]): Promise<void> {
  manager.warn?.(await identityWarnings(tx, changes));
}

export const getUser = (portal: Portal, id: string): Promise<Account> => existingUser(portal.store.read, id);

export async function hasAdministrator(tables: Tables): Promise<boolean> {
  return (await tables.users.administrators()).some(isAdministrator);
}

export async function addUser(portal: Portal, manager: Manager, id: string, input: UserInput): Promise<User> {
  const user = withFields(blankUser(validUserId(id)), input);
  if (input.password !== undefined) user.passwordHash = await hashPassword(input.password);
  return await change(portal, manager, async (change) => {
    if (await change.tx.users.get(user.userId)) throw new InputError(`the user ${user.userId} exists already`);
    await warnOfIdentities(change.tx, manager, [{ after: user }]);
    await saveUser(change, undefined, user);
    return user;
  });
}

export async function setUser(portal: Portal, manager: Manager, id: string, input: UserInput): Promise<User> {
  const { password, keepOldPasswordMs } = input;
  if (keepOldPasswordMs && password === undefined) {
    throw new InputError("an old password can be kept only while a new one is set");
  }
  const passwordHash = password === undefined ? undefined : await hashPassword(password);
  return await manage(portal, manager, async (change) => {
    const before = await existingUser(change.tx, id);
    const after = withFields(before, input);
    if (passwordHash) after.passwordHash = passwordHash;
    // A password that someone else sets also unlocks the user, so that wrong guesses at the old one do not block it.
    // The user's own change must not, or a thief with the password could reset the count of wrong codes at will.
    if (passwordHash && manager.caller !== before.userId) after.unlockCount++;
    const wider = await wideningByMove(change.tx, [before], after.group);
    announce(manager, {
      warnings: [...wider, ...promotion(before, after), ...changeOfSettings(before, after, manager)],
    });
    await warnOfIdentities(change.tx, manager, [{ before, after }]);
    if (keepOldPasswordMs === 0) await endOldPasswordsIn(change, before.userId);
    await saveUser(change, before, after, { ownSession: manager.sessionId, keepOldPasswordMs });
    return after;
  });
}

export function removeUser(portal: Portal, manager: Manager, id: string): Promise<User> {
  return manage(portal, manager, async (change) => {
    const user = await existingUser(change.tx, id);
    await warnOfIdentities(change.tx, manager, [{ before: user }]);
    await removeUserIn(change, user);
    return user;
  });
}

/** Forgives the wrong passwords and keys tried for this user, also in a server that is running. */
export function unlockUser(portal: Portal, manager: Manager, id: string): Promise<User> {
  return change(portal, manager, async ({ tx, log }) => {
    const user = await existingUser(tx, id);
    await tx.users.save({ ...user, unlockCount: user.unlockCount + 1 });
    await log("user_unlock", { userId: user.userId });
    return user;
  });
}

/** Runs a change to users. If it is made in a browser, it fails unless an administrator remains afterwards. */
export function manage<Result>(
  portal: Portal,
  manager: Manager,
  work: (change: Change) => Promise<Result>,
): Promise<Result> {
  return change(portal, manager, async (change) => {
    const guarded = manager.sessionId !== undefined && await hasAdministrator(change.tx);
    const result = await work(change);
    if (guarded && !await hasAdministrator(change.tx)) {
      throw new InputError("the last active administrator cannot be removed, demoted or deactivated here");
    }
    return result;
  });
}
