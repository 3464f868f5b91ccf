import { bearerAuth } from "hono/bearer-auth";
import { syncStateOf } from "../core/accounts/sync/state.ts";
import { checkHealth } from "../core/portal.ts";
import { backupStateOf } from "../core/upkeep/backup_state.ts";
import { backupMetrics, syncMetrics } from "../http/metrics.ts";
import type { Service } from "../http/service.ts";
import type { WebApp } from "./context.ts";

export function monitoringRoutes(app: WebApp, { portal, metrics, settings, report }: Service): void {
  app.get("/healthz", async (c) => {
    try {
      await checkHealth(portal);
      return c.text("ok\n");
    } catch (error) {
      report(error);
      return c.text("storage unavailable\n", 503);
    }
  });

  if (!metrics || !settings.metricsToken) return;
  app.get("/metrics", bearerAuth({ token: settings.metricsToken }), async (c) => {
    // The counts matter most when the store cannot be read.
    const backups = await backupStateOf(portal, settings.backupDir).then(backupMetrics).catch(report);
    const syncs = backups && await syncStateOf(portal).then(syncMetrics).catch(report);
    return c.body(`${metrics}${backups ?? ""}${syncs ?? ""}`, 200, {
      "Content-Type": "text/plain; version=0.0.4; charset=utf-8",
    });
  });
}
