// Runs real programs: portal-ws with the permissions it ships with, and the programs that it is tested with.
import assert from "node:assert/strict";
import { randomInt } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { DENO_FLAGS, ENVIRONMENT, ROOT } from "../../tools/runtime.ts";
import { databaseOf } from "./database.ts";

export const FROM_SOURCE: string[] = [Deno.execPath(), "run", ...DENO_FLAGS, join(ROOT, "main.ts")];

export interface RunOptions {
  stdin?: string | Uint8Array;
  env?: Record<string, string>;
  clearEnv?: boolean;
  cwd?: string;
}

export interface Finished {
  code: number;
  stdout: string;
  stderr: string;
}

export function tempDir(): { path: string } & Disposable {
  const path = Deno.makeTempDirSync({ prefix: "portal-ws-test-" });
  return { path, [Symbol.dispose]: () => Deno.removeSync(path, { recursive: true }) };
}

/** Polls until `probe` gives something, and fails rather than hang. */
export async function until<Found>(
  what: string,
  probe: () => Found | Promise<Found>,
  seconds = 60,
): Promise<NonNullable<Found>> {
  for (const deadline = Date.now() + seconds * 1000; Date.now() < deadline; await sleep(10)) {
    const found = await probe();
    if (found) return found;
  }
  throw new Error(`gave up waiting for ${what}`);
}

/** Below the ports that the system hands out, or a server that asks for any port could get ours before we use it. */
const OWN_PORTS = { first: 20_000, count: 12_000 };

/** Several tests may run at the same time, so each file or part of the suite starts at a random port. */
let portsTaken = randomInt(OWN_PORTS.count);

export async function freePort(): Promise<number> {
  const port = OWN_PORTS.first + portsTaken++ % OWN_PORTS.count;
  const server = createServer().listen(port, "127.0.0.1");
  try {
    await once(server, "listening");
  } catch (error) {
    if (["EADDRINUSE", "EACCES"].includes((error as NodeJS.ErrnoException).code ?? "")) return await freePort();
    throw error;
  }
  await once(server.close(), "close");
  return port;
}

/** A program that is running. Disposing of it ends it. */
export class Child implements AsyncDisposable {
  stdout = "";
  stderr = "";
  readonly finished: Promise<Finished>;
  readonly #process: Deno.ChildProcess;
  #hasEnded = false;

  constructor([program = "", ...args]: readonly string[], { stdin = "", env, ...options }: RunOptions = {}) {
    const pipes = { stdin: "piped", stdout: "piped", stderr: "piped" } as const;
    const process = this.#process = new Deno.Command(program, {
      args,
      env: { NO_COLOR: "1", ...env },
      ...options,
      ...pipes,
    }).spawn();
    const gather = async (name: "stdout" | "stderr") => {
      for await (const text of process[name].pipeThrough(new TextDecoderStream("utf-8", { ignoreBOM: true }))) {
        this[name] += text;
      }
    };
    const feed = new Response(stdin as BodyInit).body?.pipeTo(process.stdin).catch(() => "it did not read its input");
    this.finished = Promise.all([process.status, gather("stdout"), gather("stderr"), feed]).then(([{ code }]) => {
      this.#hasEnded = true;
      return { code, stdout: this.stdout, stderr: this.stderr };
    });
  }

  get pid(): number {
    return this.#process.pid;
  }

  /** Waits for this on standard output. */
  prints(pattern: RegExp): Promise<RegExpExecArray> {
    return until(String(pattern), () => {
      const match = pattern.exec(this.stdout);
      assert(match || !this.#hasEnded, `it ended without printing ${pattern}:\n${this.stdout}${this.stderr}`);
      return match;
    });
  }

  /** From /proc, so only on Linux. `VmHWM` is the peak. */
  memoryMb(field: "VmRSS" | "VmHWM" = "VmRSS"): number {
    const status = Deno.readTextFileSync(`/proc/${this.pid}/status`);
    return Number(new RegExp(`${field}:\\s+(\\d+)`).exec(status)?.[1]) * 1024 / 1e6;
  }

  stop(signal: Deno.Signal = "SIGTERM"): Promise<Finished> {
    try {
      this.#process.kill(signal);
    } catch { /* It has ended by itself. */ }
    return this.finished;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.stop();
  }
}

export const run = (command: readonly string[], options?: RunOptions): Promise<Finished> =>
  new Child(command, options).finished;

/** The standard output of a command that must succeed. */
export async function mustRun(command: readonly string[], options?: RunOptions): Promise<string> {
  const { code, stdout, stderr } = await run(command, options);
  assert.equal(code, 0, `${command.join(" ")} failed:\n${stdout}${stderr}`);
  return stdout;
}

/** A `portal-ws` command from source, in a process of its own. `Cli` is much quicker where it will do. */
export function portalWs(args: readonly string[], options: RunOptions = {}): Child {
  const folder = args.includes("--data") ? args[args.indexOf("--data") + 1] : undefined;
  const env = { ...ENVIRONMENT, PORTAL_DATABASE: (folder && databaseOf(folder)) ?? "", ...options.env };
  return new Child([...FROM_SOURCE, ...args], { ...options, env });
}

export type Server = Child & { url: string };

/** Waits until a starting server listens. */
export async function listening(child: Child): Promise<Server> {
  const [, url = ""] = await child.prints(/listening on (\S+)\n/);
  return Object.assign(child, { url });
}

/** `portal-ws serve` on a free port of the loopback address. */
export function serve(folder: string, args: readonly string[] = [], options?: RunOptions): Promise<Server> {
  return listening(portalWs(["serve", "--data", folder, "--port", "0", ...args], options));
}
