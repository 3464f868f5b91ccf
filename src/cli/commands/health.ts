import { once } from "node:events";
import type { IncomingMessage } from "node:http";
import { type Command, InvalidArgumentError } from "commander";
import { authority, isWildcard } from "../../http/addresses.ts";
import { CommandError, withExamples } from "../common.ts";
import { DEFAULT_SERVE_OPTIONS } from "../serve/options.ts";
import { say } from "../terminal/output.ts";

/** This is longer than the server waits for a locked database, so that its 503 arrives in time. */
const TIMEOUT_MS = 8000;

const HINTS: Record<number, string> = {
  404: ": if the server's --public-url has a path, give --url with that path",
  503: ": storage is unavailable",
};

export function healthCommand(program: Command): void {
  const command = program.command("health").description("exit 0 if a running server is healthy, else 1")
    .option("--url <url>", "the server's URL (default: from PORTAL_HOST, PORTAL_PORT and the like)", healthUrl);
  withExamples(command, "portal-ws health", "portal-ws health --url https://portal.example.com/gate")
    .action(async (options: { url?: URL }) => {
      const url = options.url ?? healthUrl(localServerUrl());
      const ask = options.url?.protocol === "https:" ? askVerified : askDirectly;
      const status = await ask(url, AbortSignal.timeout(TIMEOUT_MS)).catch((error) => {
        throw new CommandError(
          `no answer from ${url}: ${(error.cause ?? error).message}`,
        );
      });
      if (status !== 200) {
        throw new CommandError(`${url} answered ${status}${HINTS[status ?? 0] ?? ""}`);
      }
      say("ok");
    });
}

function healthUrl(text: string): URL {
  const url = URL.parse(text);
  if (!url || !/^https?:$/.test(url.protocol)) {
    throw new InvalidArgumentError("It must be a URL such as http://127.0.0.1:8080.");
  }
  url.pathname = url.pathname.replace(/(\/healthz)?\/?$/, "/healthz");
  return url;
}

/** Returns the URL of a server that was started with the same environment variables as this command. */
function localServerUrl(): string {
  const host = Deno.env.get("PORTAL_HOST") ?? DEFAULT_SERVE_OPTIONS.host;
  const port = Number(Deno.env.get("PORTAL_PORT") ?? DEFAULT_SERVE_OPTIONS.port);
  const scheme = Deno.env.get("PORTAL_TLS_CERT") ? "https" : "http";
  const path = URL.parse(Deno.env.get("PORTAL_PUBLIC_URL") ?? "")?.pathname ?? "";
  const url = `${scheme}://${authority(isWildcard(host) ? "127.0.0.1" : host, port)}${path}`;
  if (!URL.canParse(url)) throw new CommandError(`PORTAL_HOST and PORTAL_PORT give no valid address: ${url}`);
  return url;
}

async function askVerified(url: URL, signal: AbortSignal): Promise<number> {
  return (await fetch(url, { signal, redirect: "manual" })).status;
}

/**
 * Asks without using HTTP_PROXY, and without verifying the certificate.
 * The local server is reached by its IP address, which its certificate usually does not name.
 */
async function askDirectly(url: URL, signal: AbortSignal): Promise<number | undefined> {
  const { get } = url.protocol === "https:" ? await import("node:https") : await import("node:http");
  // Without `ca`, Deno would want permission to read the system's certificates.
  const [response] = await once(get(url, { signal, rejectUnauthorized: false, ca: [] }), "response");
  return (response as IncomingMessage).statusCode;
}
