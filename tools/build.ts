// The two ways to make one executable.
import { hash } from "node:crypto";
import { dirname, join } from "node:path";
import launcher from "./launcher.sh" with { type: "text" };
import { BUNDLE_ENVIRONMENT, BUNDLE_FLAGS, DENO_FLAGS, ENVIRONMENT, ROOT } from "./runtime.ts";
import start from "./start.sh" with { type: "text" };

export const DEFAULT_OUTPUT: string = join(ROOT, "dist", "portal-ws");

export function fail(message: string): never {
  console.error(`error: ${message}`);
  Deno.exit(1);
}

/** Runs a program and shows its output. If it fails, the result is what it wrote to standard error. */
async function failureOf(program: string, args: string[]): Promise<string | undefined> {
  const { success, stderr } = await new Deno.Command(program, { args, cwd: ROOT, stdout: "inherit" }).output();
  const text = new TextDecoder().decode(stderr);
  if (text) console.error(text.trimEnd());
  return success ? undefined : text;
}

/** Runs a program that the build needs. `debianPackage` is named if it is missing. */
export async function runTool(program: string, args: string[], debianPackage = program): Promise<void> {
  const failure = await failureOf(program, args).catch((error) => {
    throw error instanceof Deno.errors.NotFound
      ? new Error(`${program} is missing: on Debian, install the package ${debianPackage}`)
      : error;
  });
  if (failure !== undefined) throw new Error(`${program} ${args[0]} failed`);
}

/** Replaces each `@NAME@` that has a value. */
export function fillIn(template: string, blanks: Record<string, string>): string {
  return template.replace(/@([A-Z_]+)@/g, (blank, name) => blanks[name] ?? blank);
}

/** The whole program as one file of JavaScript. */
export function bundle(output: string): Promise<void> {
  return runTool(Deno.execPath(), ["bundle", "--quiet", "--frozen", "--output", output, "main.ts"]);
}

const quote = (word: string) => `'${word}'`;
const assignments = (variables: Record<string, string>) =>
  Object.entries(variables).map(([name, value]) => `${name}=${quote(value)}`).join(" ");

/** Returns shell code that replaces the shell with the command `words`, and passes the script's arguments on. */
export function startScript(words: string, variables: Record<string, string> = ENVIRONMENT): string {
  return fillIn(start, { ENVIRONMENT: assignments(variables), COMMAND: words }).trimEnd();
}

/** Shell code that runs the bundle with the Deno beside it, in the folder `$program`. */
export const START_BUNDLE: string = startScript(
  `"$program/deno" run ${BUNDLE_FLAGS.map(quote).join(" ")} "$program/main.js"`,
  { ...ENVIRONMENT, ...BUNDLE_ENVIRONMENT },
);

/** The release build. `output` is absolute. */
export async function compile(output: string, target?: string): Promise<void> {
  const flags = [
    ...DENO_FLAGS,
    "--frozen",
    "--exclude-unused-npm",
    // The executable would load cached code from the shared temporary folder without checking who wrote it.
    "--no-code-cache",
    "--output",
    output,
    ...target ? ["--target", target] : [],
  ];
  const failure = await failureOf(Deno.execPath(), ["compile", ...flags, "main.ts"]);
  if (failure === undefined) return;
  fail(
    /denort/.test(failure)
      ? "deno compile could not download its runtime, denort. With only an npm mirror, use: deno task compile:offline"
      : "deno compile failed",
  );
}

/** A launcher, this `deno` and the bundled program, in one file. `output` is absolute. */
export async function compileOffline(output: string): Promise<void> {
  if (Deno.build.os !== "linux") fail("the offline build is for Linux; here, use: deno task compile");
  const payload = await pack();
  const head = fillIn(launcher, { HASH: hash("sha256", payload).slice(0, 32), START: START_BUNDLE });
  const script = fillIn(head, { LINES: String(head.split("\n").length) });

  // Renamed into place, so that a copy which is running is not disturbed.
  await Deno.mkdir(dirname(output), { recursive: true });
  await Deno.writeFile(`${output}.partial`, new Blob([script, payload]).stream(), { mode: 0o755 });
  await Deno.rename(`${output}.partial`, output);
}

async function pack(): Promise<Uint8Array<ArrayBuffer>> {
  const stage = await Deno.makeTempDir();
  try {
    await bundle(join(stage, "main.js"));
    await Deno.copyFile(Deno.execPath(), join(stage, "deno"));
    // Without times and owners, the same sources give the same hash.
    const tar = [
      "--mtime=@0",
      "--owner=0",
      "--group=0",
      "-C",
      stage,
      "-czf",
      join(stage, "payload"),
      "deno",
      "main.js",
    ];
    await runTool("tar", tar);
    return await Deno.readFile(join(stage, "payload"));
  } finally {
    await Deno.remove(stage, { recursive: true });
  }
}
