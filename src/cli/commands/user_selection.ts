// How commands name and pick users.
import { type Command, Option } from "commander";
import { getGroup } from "../../core/accounts/groups.ts";
import { describeIdentityWarning } from "../../core/accounts/identity_warnings.ts";
import type { People } from "../../core/accounts/people.ts";
import type { Manager, UserFilter } from "../../core/accounts/users.ts";
import type { Portal } from "../../core/portal.ts";
import { grouped, quoted } from "../../text/plain.ts";
import { operator, pointInTime } from "../common.ts";
import { warn } from "../terminal/output.ts";

const CANDIDATES_NAMED = 5;

/** Why `text` names no single user. */
export function whyNotOne(text: string, { users, count }: People): string {
  if (count === 0) return `nobody matches ${quoted(text)} by id, name, email or group`;
  const named = users.slice(0, CANDIDATES_NAMED).map(({ userId, name }) => name ? `${userId} (${name})` : userId);
  const rest = count > named.length ? " and more" : "";
  return `${grouped(count)} users match ${quoted(text)}: name one of ${named.join(", ")}${rest}`;
}

export interface FilterOptions {
  search?: string;
  group?: string;
  type?: string;
  active?: true;
  inactive?: true;
  signedInSince?: number;
  notSignedInSince?: number;
  neverSignedIn?: true;
}

export function withFilterOptions(command: Command): Command {
  return command
    .option("--search <words>", "only those with all these words in their id, name, email or group")
    .option("--group <name>", 'only the users of exactly this group; "" for those without one')
    .option("--type <letter>", "only this type")
    .addOption(new Option("--active", "only active users").conflicts("inactive"))
    .option("--inactive", "only inactive users")
    .option("--signed-in-since <time>", "only those who have signed in since this time or age", pointInTime)
    .option("--not-signed-in-since <time>", "only those who have not", pointInTime)
    .addOption(new Option("--never-signed-in", "only those who never have").conflicts("notSignedInSince"));
}

/** Throws if the group does not exist, since an empty list would hide the typing error. */
export async function filterOf(portal: Portal, options: FilterOptions): Promise<UserFilter> {
  if (options.group) await getGroup(portal, options.group);
  return {
    text: options.search,
    group: options.group,
    type: options.type,
    active: options.inactive ? false : options.active,
    signedInSinceMs: options.signedInSince,
    notSignedInSinceMs: options.neverSignedIn ? 0 : options.notSignedInSince,
  };
}

/**
 * Makes a change as the operator. Afterwards it prints what access the change has widened, and which users
 * an application may now mistake for each other.
 */
export async function tellingConsequences<Result>(makeChange: (manager: Manager) => Promise<Result>): Promise<Result> {
  // A transaction may run twice, so each list is replaced and not added to.
  let [ofAccess, ofIdentity]: [string[], string[]] = [[], []];
  const result = await makeChange({
    ...operator(),
    confirm: ({ warnings }) => ofAccess = warnings,
    warn: (warnings) => ofIdentity = warnings.map(describeIdentityWarning),
  });
  for (const warning of [...ofAccess, ...ofIdentity]) warn(`warning: ${warning}`);
  return result;
}
