import type { WebApp } from "../context.ts";
import { errorPage } from "../ui/errors.tsx";
import { answerAuthorization } from "./authorize.tsx";
import { OIDC_ROUTES } from "./discovery.ts";
import { answerLogout } from "./logout.tsx";

/** The part of OpenID Connect that browsers visit. There is no provider without an issuer, which is the public URL. */
export function oidcPages(app: WebApp, issuer: string | undefined): void {
  if (issuer === undefined) {
    const cause = "OpenID Connect is off until the server is started with --public-url.";
    app.on(
      ["GET", "POST"],
      Object.values(OIDC_ROUTES),
      (c) => errorPage(c, 404, cause),
    );
    return;
  }
  app.on(["GET", "POST"], OIDC_ROUTES.authorization, (c) => answerAuthorization(c, issuer));
  app.on(["GET", "POST"], OIDC_ROUTES.logout, (c) => answerLogout(c, issuer));
}
