// The task `install`: one self-contained executable on the PATH, which needs neither this clone nor Deno afterwards.
import { accessSync, constants } from "node:fs";
import { homedir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { Command } from "commander";
import { compile, compileOffline } from "./build.ts";

const onPath = (Deno.env.get("PATH") ?? "").split(delimiter).map((folder) => resolve(folder));

function isWritable(folder: string): boolean {
  try {
    accessSync(folder, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

function defaultFolder(): string {
  const root = Deno.env.get("DENO_INSTALL_ROOT");
  if (root) return join(root, "bin");
  const own = join(homedir(), ".local", "bin");
  const candidates = ["/usr/local/bin", own, join(homedir(), ".deno", "bin")];
  return candidates.find((folder) => onPath.includes(folder) && isWritable(folder)) ?? own;
}

const { dir } = new Command("deno task install")
  .option("--dir <folder>", "where portal-ws goes", defaultFolder())
  .parse(Deno.args, { from: "user" })
  .opts<{ dir: string }>();

const output = resolve(dir, "portal-ws");
await (Deno.build.os === "linux" ? compileOffline : compile)(output);
console.log(`Installed ${output}`);
if (!onPath.includes(resolve(dir))) console.log(`That folder is not on your PATH yet: add ${resolve(dir)} to it.`);
