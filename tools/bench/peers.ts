// What a team would write instead, from npm and under Node, as its users would run it.
import { cpSync } from "node:fs";
import { join } from "node:path";
import manifest from "../../deno.json" with { type: "json" };
import { Child, listening, mustRun, type Server, tempDir } from "../../tests/support/process.ts";
import { PASSWORD } from "../../tests/support/soap.ts";
import { fail } from "../build.ts";
import { ROOT } from "../runtime.ts";
import { FEW_USERS, userIdOf } from "./data.ts";

export const PEER_PACKAGES = [
  ...(["soap", "csv-parse", "postgres"] as const).map((name) => manifest.imports[name].replace("npm:", "")),
  "oidc-provider@9.16.1",
];

/** The version of the Node on the PATH. The getKey peer needs its `node:sqlite`. */
export async function nodeVersion(): Promise<string> {
  const version = (await mustRun(["node", "--print", "process.versions.node"])).trim();
  if (parseInt(version) < 24) fail(`the peers need Node 24 or later on the PATH, and this is ${version}`);
  return version;
}

export class Peers implements Disposable {
  readonly #folder = tempDir();

  static async install(): Promise<Peers> {
    const peers = new Peers();
    const { path } = peers.#folder;
    const flags = ["--ignore-scripts", "--no-audit", "--no-fund"];
    await mustRun(["npm", "install", "--prefix", path, ...flags, ...PEER_PACKAGES]);
    cpSync(join(ROOT, "tools/bench/peers"), path, { recursive: true });
    return peers;
  }

  /** Runs a file of peers/. */
  start(script: string, ...args: string[]): Promise<Server> {
    const command = ["node", join(this.#folder.path, script), ...args];
    return listening(new Child(command, { env: { NODE_ENV: "production" } }));
  }

  /** On a new database. */
  startGetKey(): Promise<Server> {
    const data = Deno.makeTempDirSync({ dir: this.#folder.path });
    const userIds = Array.from({ length: FEW_USERS }, (_, number) => userIdOf(number));
    return this.start("get_key.mjs", join(ROOT, "wsdl/portal.wsdl"), data, PASSWORD, ...userIds);
  }

  [Symbol.dispose](): void {
    this.#folder[Symbol.dispose]();
  }
}
