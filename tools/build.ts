// The two ways to make one executable.
import { hash } from "node:crypto";
import { dirname, join } from "node:path";
import launcher from "./launcher.sh" with { type: "text" };
import { DENO_FLAGS, ENVIRONMENT, ROOT } from "./runtime.ts";

export const DEFAULT_OUTPUT: string = join(ROOT, "dist", "portal-ws");

export function fail(message: string): never {
  console.error(`error: ${message}`);
  Deno.exit(1);
}

/** Shows what the program says, and resolves to that text if it fails. */
async function failureOf(program: string, args: string[]): Promise<string | undefined> {
  const { success, stderr } = await new Deno.Command(program, { args, cwd: ROOT, stdout: "inherit" }).output();
  const text = new TextDecoder().decode(stderr);
  if (text) console.error(text.trimEnd());
  return success ? undefined : text;
}

/** The release build. `output` is absolute. */
export async function compile(output: string, target?: string): Promise<void> {
  const flags = [
    ...DENO_FLAGS,
    "--frozen",
    "--exclude-unused-npm",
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
  const quote = (word: string) => `'${word}'`;
  const blanks: Record<string, string> = {
    HASH: hash("sha256", payload).slice(0, 32),
    LINES: String(launcher.split("\n").length),
    FLAGS: DENO_FLAGS.map(quote).join(" "),
    ENVIRONMENT: Object.entries(ENVIRONMENT).map(([name, value]) => `${name}=${quote(value)}`).join(" "),
  };
  const script = launcher.replace(/@([A-Z]+)@/g, (blank, name) => blanks[name] ?? blank);

  // Renamed into place, so that a copy which is running is not disturbed.
  await Deno.mkdir(dirname(output), { recursive: true });
  await Deno.writeFile(`${output}.partial`, new Blob([script, payload]).stream(), { mode: 0o755 });
  await Deno.rename(`${output}.partial`, output);
}

async function pack(): Promise<Uint8Array<ArrayBuffer>> {
  const stage = await Deno.makeTempDir();
  try {
    const bundle = ["bundle", "--quiet", "--frozen", "--output", join(stage, "main.js"), "main.ts"];
    if (await failureOf(Deno.execPath(), bundle) !== undefined) throw new Error("deno bundle failed");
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
    if (await failureOf("tar", tar) !== undefined) throw new Error("tar failed");
    return await Deno.readFile(join(stage, "payload"));
  } finally {
    await Deno.remove(stage, { recursive: true });
  }
}
