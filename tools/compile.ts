// The tasks `compile` and `compile:offline`.
import { resolve } from "node:path";
import { Command, Option } from "commander";
import { compile, compileOffline, DEFAULT_OUTPUT } from "./build.ts";

const { offline, target, output } = new Command("deno task compile")
  .option("--target <triple>", "another platform, as deno compile names it")
  .option("--output <file>", "where the executable goes", (file) => resolve(file), DEFAULT_OUTPUT)
  .addOption(new Option("--offline", "the Linux build that needs only an npm mirror").conflicts("target"))
  .parse(Deno.args, { from: "user" })
  .opts<{ offline?: true; target?: string; output: string }>();

await (offline ? compileOffline(output) : compile(output, target));
console.log(`Built ${output}`);
