// Who may do what in the console. The guard, every change and every button go by this one table.
import { PRIVILEGED_TYPES } from "../../core/accounts/fields.ts";
import { listUsers } from "../../core/accounts/users.ts";
import { Code, Refusal } from "../../core/codes.ts";
import { resolveTarget } from "../../core/keys/targets.ts";
import type { Portal, Tables } from "../../core/portal.ts";
import { consoleRoleOf } from "../../core/sessions/roles.ts";
import type { Visitor } from "../../core/sessions/sessions.ts";

/** Who may use a route. Administrators may use all that the help desk may. */
type Permission =
  | "administrators"
  | "help desk"
  /** The help desk may, unless the form's `id` leads to an account of type A or W. */
  | "help desk, for ordinary users";

/** A route that is not listed here is refused to everyone. */
export const PERMISSIONS: Record<string, Permission> = {
  "GET /admin": "help desk",
  "GET /admin/search": "help desk",
  "GET /admin/status": "administrators",

  "GET /admin/log": "help desk",
  "GET /admin/log.csv": "help desk",
  "GET /admin/log/:id": "help desk",

  "GET /admin/keys": "help desk",
  "POST /admin/keys/revoke": "help desk, for ordinary users",
  "POST /admin/keys/issue": "administrators",
  "GET /admin/sessions": "help desk",
  "POST /admin/sessions/revoke": "help desk, for ordinary users",

  "GET /admin/users": "help desk",
  "GET /admin/users/edit": "help desk",
  "POST /admin/users/unlock": "help desk, for ordinary users",
  // Releasing an address also forgives the guesses that were made from there at an administrator's password.
  "POST /admin/release": "administrators",
  "GET /admin/users.csv": "administrators",
  "GET /admin/users/new": "administrators",
  "POST /admin/users/new": "administrators",
  "POST /admin/users/edit": "administrators",
  "POST /admin/users/settings": "administrators",
  "POST /admin/users/password": "administrators",
  "POST /admin/users/old-password": "administrators",
  "POST /admin/users/second-factor": "administrators",
  "POST /admin/users/remove": "administrators",
  "POST /admin/users/erase": "administrators",
  "POST /admin/users/all": "administrators",
  "GET /admin/users/issued": "administrators",
  "POST /admin/users/issued": "administrators",
  "GET /admin/users/import": "administrators",
  "POST /admin/users/import": "administrators",
  "POST /admin/users/import/confirm": "administrators",
  "GET /admin/users/sync": "administrators",
  "POST /admin/users/sync": "administrators",
  "POST /admin/users/sync/confirm": "administrators",
  "POST /admin/users/sync/dismiss": "administrators",

  "GET /admin/groups": "administrators",
  "GET /admin/groups/new": "administrators",
  "POST /admin/groups/new": "administrators",
  "GET /admin/groups/edit": "administrators",
  "POST /admin/groups/edit": "administrators",
  "POST /admin/groups/rename": "administrators",
  "POST /admin/groups/remove": "administrators",
  "GET /admin/groups.csv": "administrators",
  "GET /admin/groups/import": "administrators",
  "POST /admin/groups/import": "administrators",
  "POST /admin/groups/import/confirm": "administrators",

  "GET /admin/apps": "administrators",
  "GET /admin/apps/new": "administrators",
  "POST /admin/apps/new": "administrators",
  "GET /admin/apps/edit": "administrators",
  "POST /admin/apps/edit": "administrators",
  "POST /admin/apps/secret": "administrators",
  "POST /admin/apps/remove": "administrators",
  "POST /admin/apps/rotate-key": "administrators",
};

export interface ConsoleRequest {
  method: string;
  path: string;
  /** The form's `id`: a user's id, or the response_id of a key's request or of a session. */
  target?: string;
}

export function permissionOf({ method, path }: ConsoleRequest): Permission | undefined {
  const route = path.replace(/^\/admin\/log\/[\w-]+$/, "/admin/log/:id");
  return PERMISSIONS[`${method === "HEAD" ? "GET" : method} ${route}`];
}

/** Why the visitor may not make this request, or undefined if they may. */
export async function refuseRequest(
  tables: Tables,
  visitor: Visitor,
  request: ConsoleRequest,
): Promise<Refusal | undefined> {
  const role = consoleRoleOf(visitor);
  if (role instanceof Refusal) return role;
  const refusal = (cause: string) => new Refusal(Code.notPermitted, `${request.method} ${request.path}: ${cause}`);
  const permission = permissionOf(request);
  if (permission === undefined) return refusal("this route is in no list of permissions");
  if (role === "administrator" || permission === "help desk") return undefined;
  if (permission === "administrators") return refusal("the help desk may not do this");

  const { userId = "" } = await resolveTarget(tables, request.target ?? "");
  const user = await tables.users.get(userId);
  return user && PRIVILEGED_TYPES.includes(user.type)
    ? refusal(`the help desk may not act on ${userId}, of type ${user.type}`)
    : undefined;
}

/** Whether a page may show a link or a form. `userId` is the user whom a form acts on. */
export type MayShow = (request: ConsoleRequest, userId?: string) => boolean;

export async function whatMayBeShown(portal: Portal, visitor: Visitor): Promise<MayShow> {
  if (consoleRoleOf(visitor) === "administrator") return () => true;
  const privileged = (await Promise.all(PRIVILEGED_TYPES.map((type) => listUsers(portal, { type })))).flat();
  return (request, userId) => {
    const permission = permissionOf(request);
    if (permission !== "help desk, for ordinary users") return permission === "help desk";
    return userId !== undefined && !privileged.some((user) => user.userId === userId);
  };
}
