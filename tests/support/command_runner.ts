// Starting Deno costs ten times as much as most commands do, so one process runs many commands, one after another.
// It is apart from the tests and has the permissions that portal-ws ships with, so locks and refusals are real.
import { join } from "node:path";
import { DENO_FLAGS, ENVIRONMENT, ROOT } from "../../tools/runtime.ts";
import type { Finished } from "./process.ts";

const MAIN = join(ROOT, "tests", "support", "command_runner_main.ts");

type Variables = Record<string, string>;

class CommandRunner {
  /** How many commands are running or waiting. */
  pending = 0;
  #lastCommand: Promise<unknown> = Promise.resolve();
  #process: RunnerProcess | undefined;

  run(args: readonly string[], env: Variables): Promise<Finished> {
    this.pending++;
    const finished = this.#lastCommand.then(async () => {
      try {
        return await (this.#process ??= new RunnerProcess()).run(args, env);
      } catch (error) {
        this.#process = undefined;
        throw error;
      } finally {
        this.pending--;
      }
    });
    this.#lastCommand = finished.catch(() => "the caller gets the error");
    return finished;
  }
}

/** The process ends by itself when the tests do, since that closes its standard input. */
class RunnerProcess {
  readonly #child = new Deno.Command(Deno.execPath(), {
    args: ["run", ...DENO_FLAGS, MAIN],
    env: { NO_COLOR: "1", ...ENVIRONMENT },
    stdin: "piped",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  readonly #stdin = this.#child.stdin.getWriter();
  readonly #stdout = this.#child.stdout.getReader();
  readonly #stderr = this.#child.stderr.getReader();

  async run(args: readonly string[], env: Variables): Promise<Finished> {
    const endMark = crypto.randomUUID();
    this.#child.ref();
    try {
      await this.#stdin.write(new TextEncoder().encode(`${JSON.stringify({ args, env, endMark })}\n`));
      const [[stdout, code], [stderr]] = await Promise.all([
        readToMark(this.#stdout, endMark),
        readToMark(this.#stderr, endMark),
      ]);
      if (code === undefined) throw new Error(`portal-ws ${args.join(" ")} crashed:\n${stdout}${stderr}`);
      return { code: Number(code), stdout, stderr };
    } finally {
      this.#child.unref();
    }
  }
}

/** A command's output, and the exit code that follows the mark. There is no code if the process ended first. */
async function readToMark(
  reader: ReadableStreamDefaultReader<Uint8Array>,
  endMark: string,
): Promise<[output: string, code?: string]> {
  const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  let text = "";
  while (true) {
    const { value, done } = await reader.read();
    if (done) return [text];
    text += decoder.decode(value, { stream: true });
    const [output = "", code] = text.split(endMark);
    if (code?.endsWith("\n")) return [output, code];
  }
}

/** There are two, so that commands which a test starts together do run at the same time. */
const [first, second] = [new CommandRunner(), new CommandRunner()];

/** Runs a `portal-ws` command that ends by itself and reads no input. `env` may hold only variables that it reads. */
export function runCommand(args: readonly string[], env: Variables = {}): Promise<Finished> {
  return (first.pending <= second.pending ? first : second).run(args, env);
}
