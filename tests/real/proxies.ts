// Starts nginx or Caddy on the files in deploy/. Only host names, ports and paths are changed.
import assert from "node:assert/strict";
import { join } from "node:path";
import { ROOT } from "../../tools/runtime.ts";
import { Child, until } from "../support/process.ts";

function adapted(file, replacements, { gatePort, applicationPort, tls }) {
  let text = Deno.readTextFileSync(join(ROOT, "deploy", file)).replace(/^#.*\n/gm, "");
  const all = {
    ...replacements,
    "127.0.0.1:8080": `127.0.0.1:${gatePort}`,
    "127.0.0.1:3000": `127.0.0.1:${applicationPort}`,
    "/etc/portal-ws/cert.pem": tls?.cert,
    "/etc/portal-ws/key.pem": tls?.key,
  };
  for (const [from, to] of Object.entries(all)) {
    assert(text.includes(from), `${file} no longer has ${from}`);
    text = text.replaceAll(from, to);
  }
  return tls ? text : text.replace(/^\s*(ssl_|tls ).*\n/gm, "");
}

const COMMANDS = {
  nginx(setup, folder) {
    const listen = `listen 127.0.0.1:${setup.port}${setup.tls ? " ssl" : ""}`;
    const site = adapted("nginx.conf", { "listen 443 ssl": listen, "portal.example.com": "portal.test" }, setup);
    const temps = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((kind) => `${kind}_temp_path ${kind};`).join(
      " ",
    );
    const config =
      `daemon off; master_process off; pid nginx.pid; events {} http { access_log access.log; ${temps}\n${site} }`;
    Deno.writeTextFileSync(join(folder, "nginx.conf"), config);
    return ["nginx", "-p", folder, "-c", "nginx.conf", "-e", "stderr"];
  },
  caddy(setup, folder) {
    const address = `${setup.tls ? "https" : "http"}://portal.test:${setup.port}`;
    const site = adapted("Caddyfile", { "https://portal.example.com": address }, setup);
    Deno.writeTextFileSync(
      join(folder, "Caddyfile"),
      `{\nadmin off\nauto_https disable_redirects\ndefault_bind 127.0.0.1\n}\n${site}`,
    );
    return ["caddy", "run", "--config", join(folder, "Caddyfile")];
  },
};

export async function startProxy(name, setup, folder) {
  const proxy = new Child(COMMANDS[name](setup, folder), { env: { XDG_DATA_HOME: folder, XDG_CONFIG_HOME: folder } });
  const isUp = () =>
    Deno.connect({ hostname: "127.0.0.1", port: setup.port }).then((socket) => (socket.close(), true), () => false);
  await until(`${name} to listen`, isUp, 20).catch(async (error) =>
    assert.fail(`${error.message}:\n${(await proxy.stop()).stderr}`)
  );
  return proxy;
}
