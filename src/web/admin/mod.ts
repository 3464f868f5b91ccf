import type { WebApp } from "../context.ts";
import { sameSiteOnly } from "../ui/security.ts";
import { appListRoutes } from "./apps/list.tsx";
import { appRoutes } from "./apps/routes.tsx";
import { groupFileRoutes } from "./groups/files.tsx";
import { groupListRoutes } from "./groups/list.tsx";
import { groupRoutes } from "./groups/routes.tsx";
import { consoleGuard } from "./guard.tsx";
import { importRoutes } from "./users/import.tsx";
import { issuedRoutes } from "./users/issued.tsx";
import { keyRoutes } from "./access/keys.tsx";
import { logRoutes } from "./log/list.tsx";
import { overviewRoutes } from "./overview.tsx";
import { searchRoutes } from "./search.tsx";
import { sessionRoutes } from "./access/sessions.tsx";
import { statusRoutes } from "./status.tsx";
import { auditTrailRoutes } from "./log/audit_trail.tsx";
import { userRoutes } from "./users/routes.tsx";
import { userListRoutes } from "./users/list.tsx";
import { syncRoutes } from "./users/sync.tsx";

/** Adds the console's routes. The checks for an administrator cover all of /admin, so a new route cannot miss them. */
export function adminRoutes(app: WebApp): void {
  app.use("/admin/*", sameSiteOnly, consoleGuard);
  overviewRoutes(app);
  searchRoutes(app);
  statusRoutes(app);
  logRoutes(app);
  auditTrailRoutes(app);
  userListRoutes(app);
  userRoutes(app);
  issuedRoutes(app);
  importRoutes(app);
  syncRoutes(app);
  groupListRoutes(app);
  groupRoutes(app);
  groupFileRoutes(app);
  appListRoutes(app);
  appRoutes(app);
  keyRoutes(app);
  sessionRoutes(app);
}
