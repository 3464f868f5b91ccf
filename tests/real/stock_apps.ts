// Starts other people's relying parties on the files in examples/apps/. Only names, ports and secrets are changed.
import { join } from "node:path";
import { ROOT } from "../../tools/runtime.ts";
import { mustRun } from "../support/process.ts";
import { apacheCommand, replaced } from "./proxies.ts";

const ISSUER = "https://portal.example.com";

const PACKAGES = [
  "node-red@4.1.18",
  "passport-openidconnect@0.1.2",
  "express@5.3.0",
  "express-openid-connect@3.4.0",
  "openid-client@6.9.1",
];

export const installPackages = (folder) =>
  mustRun(["npm", "install", "--prefix", folder, "--ignore-scripts", "--no-audit", "--no-fund", ...PACKAGES]);

/** Saves an example in `folder`, with these changes, and gives its path. */
function adapted(folder, example, replacements) {
  const text = Deno.readTextFileSync(join(ROOT, "examples", "apps", example));
  Deno.writeTextFileSync(join(folder, example), replaced(text, replacements));
  return join(folder, example);
}

const userOnPage = async (page) => (await page.getByText(/^Signed in as/).textContent()).split(" ").at(-1);

/** Caddy with this text as its Caddyfile, on the loopback address. */
export function caddyCommand(folder, name, site) {
  const file = join(folder, `${name}.Caddyfile`);
  Deno.writeTextFileSync(file, `{\nadmin off\nauto_https disable_redirects\ndefault_bind 127.0.0.1\n}\n${site}`);
  const folders = [`XDG_DATA_HOME=${folder}`, `XDG_CONFIG_HOME=${folder}`];
  return ["env", ...folders, "caddy", "run", "--adapter", "caddyfile", "--config", file];
}

/** Runs the recipe's commands that prepare Gitea, and gives the one that serves. Gitea refuses to run as root. */
async function giteaCommand({ folder, issuer, secret, port, innerPort, authority }) {
  const home = join(folder, "gitea");
  Deno.mkdirSync(home);
  const settings = adapted(home, "gitea.ini", {
    "/var/lib/gitea": home,
    "git.example.com": `git.test:${port}`,
    "3000": innerPort,
  });
  await mustRun(["chown", "-R", "nobody:", home]);
  const gitea = [
    ...["setpriv", "--reuid=nobody", "--regid=nogroup", "--clear-groups"],
    ...["env", "-C", home, `HOME=${home}`, "USER=nobody", `SSL_CERT_FILE=${authority}`, "gitea", "--config", settings],
  ];
  await mustRun([...gitea, "migrate"]);
  await mustRun([
    ...[...gitea, "admin", "auth", "add-oauth", "--name", "portal", "--provider", "openidConnect"],
    ...["--key", "git", "--secret", secret, "--auto-discover-url", `${issuer}/.well-known/openid-configuration`],
  ]);
  return [...gitea, "web"];
}

/**
 * By their names as applications.
 * - `portal` is how our server is reached. With `nodes`, that many take the requests in rotation.
 * - `options` are those of the recipe's `app add`: `origin` is the application's for the browser, and `direct` for our
 *   server.
 * - `command` listens on `port`. It may be a proxy for `innerCommand`, which listens on `innerPort`.
 * - One that `followsUs` closes when our session ends.
 */
export const STOCK_APPS = {
  wiki: {
    title: "Apache with mod_auth_openidc",
    portal: { scheme: "https", host: "127.0.0.1", path: "" },
    options: (origin, direct) => [
      ...["--url", `${origin}/`, "--redirect-uri", `${origin}/oidc/callback`, "--generate-secret"],
      ...["--logout-uri", `${direct}/oidc/callback?logout=backchannel`],
      ...["--sign-out-url", `${origin}/oidc/callback?logout=get`],
    ],
    command({ folder, issuer, secret, port, authority, backendPort }) {
      const site = adapted(folder, "apache.conf", {
        "*:80": `*:${port}`,
        "wiki.example.com": "wiki.test",
        [ISSUER]: issuer,
        "THE_CLIENT_SECRET": secret,
        "/etc/ssl/certs/ca-certificates.crt": authority,
        "127.0.0.1:3000": `127.0.0.1:${backendPort}`,
      });
      const modules = ["authn_core", "authz_user", "auth_openidc", "proxy", "proxy_http"];
      return apacheCommand(`Include ${site}`, modules, { host: "wiki.test", port, folder });
    },
    deepLink: "/pages/7?tab=history",
    userOn: userOnPage,
    followsUs: true,
    signOutPath: "/oidc/callback?logout=",
  },

  flows: {
    title: "Node-RED",
    portal: { scheme: "http", host: "portal.test", path: "" },
    options: (origin) => [
      ...["--url", `${origin}/auth/strategy`, "--redirect-uri", `${origin}/auth/strategy/callback`],
      ...["--generate-secret", "--sign-out-url", `${origin}/sign-out`],
    ],
    command({ folder, issuer, secret, port }) {
      const settings = adapted(folder, "node_red_settings.cjs", {
        [ISSUER]: issuer,
        // Only the browser knows the issuer's host name, as with an application in a container.
        "${issuer}/oidc/token": `${issuer.replace("portal.test", "127.0.0.1")}/oidc/token`,
        "THE_CLIENT_SECRET": secret,
        "flows.example.com": "flows.test",
        "1880": port,
      });
      const flags = ["--settings", settings, "--userDir", join(folder, "flows"), "-D", "uiHost=127.0.0.1"];
      return ["node", join(folder, "node_modules/node-red/red.js"), ...flags, "--no-telemetry"];
    },
    deepLink: "/",
    async userOn(page) {
      await page.locator("#red-ui-header-button-user .red-ui-user-profile").waitFor({ state: "attached" });
      return (await page.locator("#usermenu-item-username").textContent()).trim();
    },
    followsUs: false,
  },

  shop: {
    title: "Express with express-openid-connect",
    portal: { scheme: "http", host: "127.0.0.1", path: "/gate", nodes: 2 },
    options: (origin, direct) => [
      ...["--url", `${origin}/`, "--redirect-uri", `${origin}/callback`, "--generate-secret"],
      ...["--post-logout-uri", origin, "--logout-uri", `${direct}/backchannel-logout`],
      ...["--sign-out-url", `${origin}/logout`],
    ],
    command: ({ folder, issuer, secret, port }) => [
      "node",
      adapted(folder, "express.mjs", {
        [ISSUER]: issuer,
        "THE_CLIENT_SECRET": secret,
        "shop.example.com:3000": `shop.test:${port}`,
        "listen(3000)": `listen(${port}, "127.0.0.1")`,
      }),
    ],
    deepLink: "/?order=7",
    userOn: userOnPage,
    followsUs: true,
    signOutPath: "/logout",
  },

  track: {
    title: "openid-client",
    portal: { scheme: "https", host: "127.0.0.1", path: "/gate" },
    options: (origin) => ["--url", `${origin}/login`, "--redirect-uri", `${origin}/callback`, "--keeps-no-session"],
    command: ({ folder, issuer, port }) => [
      "node",
      adapted(folder, "openid_client.mjs", {
        [ISSUER]: issuer,
        "track.example.com:3000": `track.test:${port}`,
        "listen(3000)": `listen(${port}, "127.0.0.1")`,
      }),
    ],
    deepLink: "/",
    userOn: userOnPage,
    followsUs: true,
    signOutPath: "/logout",
  },

  git: {
    title: "Gitea",
    scheme: "https",
    portal: { scheme: "https", host: "127.0.0.1", path: "" },
    options: (origin) => [
      ...["--url", `${origin}/user/oauth2/portal`, "--redirect-uri", `${origin}/user/oauth2/portal/callback`],
      ...["--generate-secret", "--sign-out-url", `${origin}/user/logout`, "--sign-out-method", "post"],
    ],
    innerCommand: giteaCommand,
    command({ folder, port, innerPort, tls }) {
      const site = adapted(folder, "gitea.Caddyfile", {
        "git.example.com": `git.test:${port}`,
        "/etc/caddy/cert.pem": tls.cert,
        "/etc/caddy/key.pem": tls.key,
        "127.0.0.1:3000": `127.0.0.1:${innerPort}`,
      });
      return caddyCommand(folder, "git", `import ${site}`);
    },
    deepLink: "/issues?state=closed",
    userOn: (page) => page.locator(".user-menu > .header strong").textContent(),
    followsUs: false,
  },

  reports: {
    title: "oauth2-proxy",
    scheme: "https",
    portal: { scheme: "https", host: "127.0.0.1", path: "/gate" },
    options: (origin) => [
      ...["--url", `${origin}/oauth2/start`, "--redirect-uri", `${origin}/oauth2/callback`],
      ...["--generate-secret", "--sign-out-url", `${origin}/oauth2/sign_out`],
    ],
    command({ folder, issuer, secret, port, tls, authority, backendPort }) {
      const settings = adapted(folder, "oauth2-proxy.cfg", {
        ":443": `127.0.0.1:${port}`,
        "/etc/oauth2-proxy/cert.pem": tls.cert,
        "/etc/oauth2-proxy/key.pem": tls.key,
        "127.0.0.1:3000": `127.0.0.1:${backendPort}`,
        [ISSUER]: issuer,
        "THE_CLIENT_SECRET": secret,
        "reports.example.com": `reports.test:${port}`,
        "ANY_LONG_RANDOM_TEXT": crypto.randomUUID().replaceAll("-", ""),
      });
      return ["env", `SSL_CERT_FILE=${authority}`, "oauth2-proxy", "--config", settings];
    },
    deepLink: "/months/7?by=owner",
    userOn: userOnPage,
    followsUs: false,
  },
};
