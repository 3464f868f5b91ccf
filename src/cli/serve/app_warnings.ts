import { listApps } from "../../core/apps/apps.ts";
import { missingIssuer } from "../../core/apps/warnings.ts";
import type { Service } from "../../http/service.ts";

const POLL_INTERVAL_MS = 2000;

/**
 * Warns once that --public-url is missing, as soon as there is an OpenID Connect application, which needs it.
 * It polls the database, because another process may add the application while the server runs.
 */
export function watchForOpenId({ portal, warn, report }: Service): AsyncDisposable {
  const check = async () => {
    const warning = missingIssuer(await listApps(portal), undefined);
    if (!warning) return;
    clearInterval(timer);
    warn(warning);
  };
  const timer = setInterval(() => checking = check().catch(report), POLL_INTERVAL_MS);
  let checking = check().catch(report);
  return {
    async [Symbol.asyncDispose]() {
      clearInterval(timer);
      await checking;
    },
  };
}
