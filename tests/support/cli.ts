import assert from "node:assert/strict";
import { runCommand } from "./command_runner.ts";
import { databaseOf } from "./database.ts";
import { type Finished, portalWs } from "./process.ts";

/** Commands on one data folder. Arguments are split at spaces, unless they are given as an array. */
export class Cli {
  /** `flags` are added to each. */
  constructor(private readonly folder: string, private readonly flags: string[] = []) {}

  /** A command that is given `stdin`, even an empty one, gets a process of its own. */
  run(args: string | string[], stdin?: string): Promise<Finished> {
    const words = typeof args === "string" ? args.split(" ") : args;
    const command = [...words, "--data", this.folder, ...this.flags];
    const env = { SUDO_USER: "tester", PORTAL_DATABASE: databaseOf(this.folder) ?? "" };
    return stdin === undefined ? runCommand(command, env) : portalWs(command, { stdin, env }).finished;
  }

  /** The output of a command that must succeed. */
  async ok(args: string | string[], stdin?: string): Promise<string> {
    const { code, stdout, stderr } = await this.run(args, stdin);
    assert.equal(code, 0, stderr);
    return stdout;
  }

  async json(args: string): Promise<Record<string, unknown>[]> {
    return (await this.ok(`${args} --json`)).split("\n").filter(Boolean).map((line) => JSON.parse(line));
  }

  /** A command must fail with this exit code, in one line that matches. */
  async fails(args: string | string[], exitCode: number, message: RegExp, stdin?: string): Promise<void> {
    const { code, stdout, stderr } = await this.run(args, stdin);
    assert.deepEqual([code, stdout], [exitCode, ""], stderr);
    assert.match(stderr, /^error: .*\n$/);
    assert.match(stderr, message);
  }
}
