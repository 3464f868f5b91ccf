// The program behind command_runner.ts. It reads one command a line, as JSON, and runs it as main.ts would.
import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import { run } from "../../src/cli/program.ts";
import { write, writeError } from "../../src/cli/terminal/output.ts";

const requests = createInterface({ input: Readable.from(Deno.stdin.readable) });

// Standard input carries the requests, so a command that reads it must find it empty.
Object.defineProperty(Deno.stdin, "readable", { get: () => new Blob().stream() });

const originalEnv = Deno.env.toObject();

for await (const line of requests) {
  const { args, env, endMark } = JSON.parse(line);
  for (const name of Object.keys(Deno.env.toObject())) Deno.env.delete(name);
  for (const [name, value] of Object.entries<string>({ ...originalEnv, ...env })) Deno.env.set(name, value);
  const code = await run(args);
  write(`${endMark}${code}\n`);
  writeError(`${endMark}${code}\n`);
}

// A command may have left a listener that would keep this process alive.
Deno.exit();
