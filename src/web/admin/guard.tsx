// The one guard that stands before every route of the console.
import type { MiddlewareHandler } from "hono";
import { matchedRoutes } from "hono/route";
import { Code, Refusal } from "../../core/codes.ts";
import { logAnonymous, refusalFields } from "../../core/log/write.ts";
import { hasSecondFactor } from "../../core/second_factor/manage.ts";
import { consoleRoleOf } from "../../core/sessions/roles.ts";
import type { Visitor } from "../../core/sessions/sessions.ts";
import { addressOf, type Env, seeOther, toSignIn, visitorOf, type WebContext } from "../context.ts";
import { Link } from "../ui/components.tsx";
import { errorPage } from "../ui/errors.tsx";
import { readForm } from "../ui/form.ts";
import { cardPage } from "../ui/page.tsx";
import { sameSiteOnly } from "../ui/security.ts";
import { type ConsoleRequest, permissionOf, refuseRequest, whatMayBeShown } from "./permissions.ts";

export const consoleGuard: MiddlewareHandler<Env> = async (c, next) => {
  const { portal, site, settings } = c.get("service");
  const visitor = await visitorOf(c);
  if (!visitor) return c.req.method === "POST" ? seeOther(c, "/login", { next: site.href("/admin") }) : toSignIn(c);
  const role = consoleRoleOf(visitor);
  if (role instanceof Refusal) return await refuse(c, visitor, role);
  if (settings.requireSecondFactor && !await hasSecondFactor(portal, visitor.account.userId)) {
    return await refuse(c, visitor, new Refusal(Code.secondFactorRequired, "the account has no second factor yet"));
  }

  const request = await consoleRequestOf(c);
  if (permissionOf(request) === undefined && !hasHandler(c)) return await c.notFound();
  const refusal = await refuseRequest(portal.store.read, visitor, request);
  if (refusal) return await refuse(c, visitor, refusal);

  c.set("visitor", visitor);
  c.set("mayShow", await whatMayBeShown(portal, visitor));
  await next();
};

export async function consoleRequestOf(c: WebContext): Promise<ConsoleRequest> {
  const request = { method: c.req.method, path: c.req.path };
  const hasTarget = permissionOf(request) === "help desk, for ordinary users";
  return hasTarget ? { ...request, target: (await readForm(c)).text("id") } : request;
}

function hasHandler(c: WebContext): boolean {
  const guards: unknown[] = [sameSiteOnly, consoleGuard];
  return matchedRoutes(c).some(({ path, handler }) => path.startsWith("/admin") && !guards.includes(handler));
}

async function refuse(c: WebContext, { account }: Visitor, refusal: Refusal): Promise<Response> {
  const { portal, site } = c.get("service");
  // The row counts as anonymous, since anyone with a key could repeat this for as long as their session lasts.
  await logAnonymous(portal, { caller: account.userId, address: addressOf(c) }, "access", refusalFields(refusal));
  if (refusal.code === Code.secondFactorRequired) return seeOther(c, "/second-factor");
  if (refusal.code === Code.notPermitted) {
    return await errorPage(c, 403, "Your account may not do this, so nothing was done.");
  }
  return await cardPage(
    c,
    { title: "The console is for administrators", status: 403 },
    <>
      <p>It needs an administrator or the help desk, signed in with a password. A key never opens it.</p>
      <Link class="button primary" to="/login" query={{ next: site.href("/admin"), prompt: "login" }}>
        Sign in with a password
      </Link>
    </>,
  );
}
