// Deno loads the whole source again for each file that it is asked to test, which takes longer than most tests do.
// So `deno task test` gives it only the few files in tests/parts, and each of those imports a share of the test files.
// The task runs them all at once, even on fewer cores, because tests spend much of their time waiting.
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { basename, join, sep } from "node:path";
import { pathToFileURL } from "node:url";
import { ROOT } from "../../tools/runtime.ts";

const TESTS = join(ROOT, "tests");

/** These folders need more than Deno, and have tasks of their own. */
const OTHER_SUITES = ["real", "stress", "container", "packages"];

/** The names that `deno test` itself looks for. */
const TEST_FILE = /(^|[._])test\.(tsx?|jsx?|m[tj]s)$/;

function testFiles(): string[] {
  return readdirSync(TESTS, { recursive: true, encoding: "utf8" })
    .filter((path) => TEST_FILE.test(basename(path)) && !OTHER_SUITES.includes(path.split(sep)[0]))
    .sort();
}

/** Registers one part's share of the tests. The files are dealt out in order, so each goes to exactly one part. */
export async function importTestsFor(partFile: string): Promise<void> {
  const parts = readdirSync(join(TESTS, "parts")).filter((name) => name.endsWith(".ts")).sort();
  const part = parts.indexOf(basename(partFile));
  const share = testFiles().filter((_, index) => index % parts.length === part);
  assert(share.length > 0, `found no tests for ${partFile}`);

  // Hono's adapter replaces these classes when a test starts a server, and `Deno.serve` refuses the replacements.
  const { Request, Response } = globalThis;
  Deno.test.afterEach(() => {
    Object.defineProperties(globalThis, { Request: { value: Request }, Response: { value: Response } });
  });

  for (const path of share) await import(pathToFileURL(join(TESTS, path)).href);
}
