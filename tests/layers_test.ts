import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import { ROOT } from "../tools/runtime.ts";

const SRC = join(ROOT, "src");

/** What each layer may import besides itself: other layers, and the libraries that are kept behind it. */
const ALLOWED = {
  text: [],
  store: ["text", "node:sqlite"],
  core: ["text", "store"],
  http: ["text", "core", "hono"],
  soap: ["text", "core", "http", "@rgrove/parse-xml"],
  web: ["text", "core", "http", "soap", "hono"],
  cli: ["text", "core", "http", "soap"],
};
const GUARDED = new Set([...Object.keys(ALLOWED), ...Object.values(ALLOWED).flat()]);

Deno.test("imports run one way", () => {
  const files = readdirSync(SRC, { recursive: true }).filter((file) => /\.tsx?$/.test(file) && file.includes(sep));
  assert(files.length > 50);
  for (const file of files) {
    const layer = file.split(sep)[0];
    for (const [, specifier] of Deno.readTextFileSync(join(SRC, file)).matchAll(/ from "(.*?)"/g)) {
      const target = specifier.startsWith(".")
        ? relative(SRC, join(SRC, dirname(file), specifier)).split(sep)[0]
        : specifier.replace(/^hono\/.*/, "hono");
      assert(
        target === layer || !GUARDED.has(target) || ALLOWED[layer].includes(target),
        `${file} imports ${specifier}`,
      );
    }
  }
});
