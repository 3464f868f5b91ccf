import { Hono } from "hono";
import { methodNotAllowed } from "hono/method-not-allowed";
import { getPathNoStrict } from "hono/utils/url";
import type { Service } from "./http/service.ts";
import { answerSoap } from "./soap/endpoint.ts";
import type { Method } from "./soap/methods/method.ts";
import { METHODS } from "./soap/methods/mod.ts";
import { nameKey } from "./text/name_key.ts";
import { homeRoutes } from "./web/account/home.tsx";
import { passwordRoutes } from "./web/account/password.tsx";
import { secondFactorRoutes } from "./web/account/second_factor.tsx";
import { adminRoutes } from "./web/admin/mod.ts";
import type { Env, WebApp } from "./web/context.ts";
import { errorPage, handleError } from "./web/ui/errors.tsx";
import { monitoringRoutes } from "./web/monitoring.ts";
import { oidcEndpoints } from "./web/oidc/endpoints.ts";
import { oidcPages } from "./web/oidc/routes.ts";
import { pageHeaders } from "./web/ui/security.ts";
import { setupRoutes } from "./web/sign_in/setup.tsx";
import { signInRoutes } from "./web/sign_in/routes.ts";
import { describeSoap } from "./web/soap_page.tsx";
import { verify } from "./web/gate/verify.ts";

export function createApp(service: Service, methods: readonly Method[] = METHODS): WebApp {
  const app = new Hono<Env>({ getPath: routeFinder(service, methods) });
  app.onError((error, c) => {
    c.set("service", service);
    return handleError(error, c);
  });
  app.notFound((c) => errorPage(c, 404));

  // The SOAP endpoint and the gate are the busiest routes. They answer programs, so they skip the middleware for pages.
  app.post("/soap", (c) => answerSoap(service, methods, c));
  app.all("/auth/verify/*", (c) => verify(service, c));

  app.use((c, next) => {
    c.set("service", service);
    c.set("methods", methods);
    return next();
  });
  const issuer = service.settings.publicUrl;
  if (issuer) oidcEndpoints(app, { issuer, standInDomain: service.settings.standInDomain });
  app.use(pageHeaders(service), methodNotAllowed({ app }));
  app.get("/soap", describeSoap);
  monitoringRoutes(app, service);
  signInRoutes(app);
  oidcPages(app, issuer);
  homeRoutes(app);
  passwordRoutes(app);
  secondFactorRoutes(app);
  setupRoutes(app);
  adminRoutes(app);
  return app;
}

/**
 * Makes the function that tells Hono which route a request is for. It removes the public URL's path from
 * the front of the request's path, and maps every accepted spelling of `/soap` and `/login` to that route.
 */
function routeFinder({ site, settings }: Service, methods: readonly Method[]): (request: Request) => string {
  const routed = (path: string) => getPathNoStrict(new Request(`http://host${path}`)); // Decoded as Hono does it.
  const base = site.basePath && routed(site.basePath);
  const login = `${base}/login`.toLowerCase();
  // A --soap-path also works without the public URL's path in front, since a client may have its path hard-wired.
  const soapPaths = new Set(
    [`${site.basePath}/soap`, ...settings.soapPath.flatMap((path) => [path, site.basePath + path])]
      .map((path) => routed(path).toLowerCase()),
  );
  // Some clients add the method's name to the path. Only known methods count, since another name may be
  // one of our pages.
  const methodKeys = new Set(methods.map(({ name }) => nameKey(name)));
  const isSoap = (path: string) => {
    if (soapPaths.has(path)) return true;
    const slash = path.lastIndexOf("/");
    return soapPaths.has(path.slice(0, slash)) && methodKeys.has(nameKey(path.slice(slash + 1)));
  };
  return (request) => {
    const path = getPathNoStrict(request);
    const lowerPath = path.toLowerCase();
    if (isSoap(lowerPath)) return "/soap";
    // A template may change the case of a link, and a mail program may percent-encode its ? or #.
    if (lowerPath.startsWith(login) && /^(\/?(%3f|%23)|&|$)/.test(lowerPath.slice(login.length))) return "/login";
    if (path === base) return "/";
    return path.startsWith(`${base}/`) ? path.slice(base.length) : "/outside-the-public-url";
  };
}
