// One action on all the users that a filter picks.
import type { Account } from "../../store/tables/users.ts";
import { counted } from "../../text/plain.ts";
import { InputError } from "../errors.ts";
import type { Portal } from "../portal.ts";
import { forEachYielding } from "../long_loops.ts";
import { wideningByMove } from "./consequences.ts";
import { type UserFields, WEB_SERVICE, withFields } from "./fields.ts";
import { existingGroup } from "./groups.ts";
import { removeUserIn, saveUser } from "./save.ts";
import { announce, canonicalFilter, manage, type Manager, type UserFilter, warnOfIdentities } from "./users.ts";

/** To move users out of every group, `group` is the empty string. */
export type BulkAction = { verb: "deactivate" | "activate" | "remove" } | { verb: "move"; group: string };

/** Changes all of the users or none. Resolves to how many changed. */
export function changeUsers(portal: Portal, manager: Manager, filter: UserFilter, action: BulkAction): Promise<number> {
  return manage(portal, manager, async (change) => {
    const { tx } = change;
    const group = action.verb === "move" && action.group ? (await existingGroup(tx, action.group)).name : null;
    const fields = fieldsOf(action);
    const users = (await tx.users.list(canonicalFilter(filter))).filter((user) => {
      if (action.verb === "move") return user.group !== group;
      // Deactivating also applies to users whom a sync has deactivated. Otherwise the next sync could let them back in.
      return action.verb === "remove" || user.active !== fields.active || user.deactivatedBySync;
    });
    if (users.length === 0) throw new InputError(`there is nobody in this list to ${action.verb}`);

    const warnings = [
      describe(action, counted(users.length, "user"), group),
      ...action.verb === "move" ? await wideningByMove(tx, users, group) : [],
      ...surprisesAmong(users, action, manager),
    ];
    announce(manager, { warnings, userIds: users.map(({ userId }) => userId) });
    if (action.verb === "remove") await warnOfIdentities(tx, manager, users.map((before) => ({ before })));

    await forEachYielding(users, (user) => {
      return action.verb === "remove" ? removeUserIn(change, user) : saveUser(change, user, withFields(user, fields));
    });
    return users.length;
  });
}

const fieldsOf = (action: BulkAction): UserFields =>
  action.verb === "move" ? { group: action.group } : { active: action.verb === "activate" };

function describe({ verb }: BulkAction, users: string, group: string | null): string {
  return {
    deactivate: `this deactivates ${users}, and ends their sessions and unused keys`,
    activate: `this lets ${users} sign in again`,
    remove: `this removes ${users} for good, with their sessions and keys`,
    move: `this moves ${users} ${group ? `to the group ${group}` : "out of any group"}`,
  }[verb];
}

/** Warns of the accounts that a filter may have matched unnoticed. */
function surprisesAmong(users: Account[], { verb }: BulkAction, manager: Manager): string[] {
  const surprises = [];
  const callers = users.filter(({ type }) => type === WEB_SERVICE).map(({ userId }) => userId);
  if (callers.length > 0) {
    const isShutOut = verb === "deactivate" || verb === "remove";
    const effect = isShutOut ? ". Their calls will be refused, but what they issued to others stays valid" : "";
    surprises.push(`it includes ${counted(callers.length, "calling account")}: ${callers.join(", ")}${effect}`);
  }
  if (users.some(({ userId }) => userId === manager.caller)) surprises.push("it includes you");
  return surprises;
}
