// The task `smoke`: checks any build of portal-ws.
import { Command } from "commander";
import { smokeTest } from "../tests/support/smoke.ts";

const [executable = ""] =
  new Command("deno task smoke").argument("<executable>").parse(Deno.args, { from: "user" }).args;
await smokeTest(executable);
console.log(`${executable} works`);
