// Earlier releases, taken from the repository's history. This needs a full clone.
import { join } from "node:path";
import { ROOT } from "../../tools/runtime.ts";
import { Child, mustRun, type RunOptions, tempDir } from "./process.ts";

export const RELEASES = [
  { format: 1, commit: "efd6ad1", hasPostgres: false },
  { format: 2, commit: "9a71c59", hasPostgres: true },
];

/** Unpacks a release. `start` runs one of its commands with the permissions that it shipped with. */
export async function unpackRelease(commit: string) {
  const folder = tempDir();
  const archive = join(folder.path, "release.tar");
  await mustRun(["git", "-C", ROOT, "archive", "--output", archive, commit]);
  await mustRun(["tar", "-xf", archive, "-C", folder.path]);

  const { tasks } = JSON.parse(Deno.readTextFileSync(join(folder.path, "deno.json")));
  const flags = tasks["portal-ws"].command.replaceAll("'", "").split(" ").filter((word: string) =>
    word.startsWith("--")
  );
  const start = (args: string[], options: RunOptions = {}) =>
    new Child([Deno.execPath(), "run", "--quiet", ...flags, "main.ts", ...args], { ...options, cwd: folder.path });
  return { start, [Symbol.dispose]: folder[Symbol.dispose] };
}
