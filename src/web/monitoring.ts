import { bearerAuth } from "hono/bearer-auth";
import { checkHealth } from "../core/portal.ts";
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
  app.get("/metrics", bearerAuth({ token: settings.metricsToken }), (c) => {
    return c.body(String(metrics), 200, { "Content-Type": "text/plain; version=0.0.4; charset=utf-8" });
  });
}
