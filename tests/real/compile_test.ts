// `deno compile` downloads a runtime from Deno's site, which a closed network cannot reach. These tests give it Deno
// itself as a stand-in. The result cannot run our program, but it embeds the same files and flags as the release.
import assert from "node:assert/strict";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { DENO_FLAGS, ROOT } from "../../tools/runtime.ts";
import { readCompiled } from "../support/compiled.ts";
import { mustRun, tempDir } from "../support/process.ts";

const flagValues = (name) => DENO_FLAGS.find((flag) => flag.startsWith(`${name}=`)).slice(name.length + 1).split(",");

function filesIn(folder) {
  return readdirSync(join(ROOT, folder), { recursive: true })
    .map((name) => join(folder, name))
    .filter((path) => statSync(join(ROOT, path)).isFile());
}

/** Lists the files and npm packages that the program imports at run time, at its start or later. */
async function runtimeImports() {
  const graph = JSON.parse(await mustRun([Deno.execPath(), "info", "--json", "main.ts"], { cwd: ROOT }));
  const modules = new Map(graph.modules.map((module) => [module.specifier, module]));
  const reached = new Set(graph.roots);
  for (const specifier of reached) {
    for (const { code } of modules.get(specifier)?.dependencies ?? []) {
      if (code) reached.add(graph.redirects[code.specifier] ?? code.specifier);
    }
  }
  const urls = [...reached].filter((specifier) => specifier.startsWith("file:"));
  const packageIds = [...reached].flatMap((specifier) => modules.get(specifier)?.npmPackage ?? []);
  return {
    paths: urls.map((url) => relative(ROOT, fileURLToPath(url))),
    packages: packageIds.map((id) => graph.npmPackages[id]),
  };
}

Deno.test("the release build, with a stand-in runtime", async (test) => {
  using folder = tempDir();
  const output = join(folder.path, "portal-ws");
  const options = { cwd: ROOT, env: { DENORT_BIN: Deno.execPath() } };
  await mustRun([Deno.execPath(), "task", "compile", "--output", output], options);
  const { metadata, files } = readCompiled(output);
  const imports = await runtimeImports();
  const isEmbedded = (path) => files.get(path)?.equals(readFileSync(join(ROOT, path)));

  await test.step("loads no code cache from the shared temporary folder", () => {
    assert.equal(metadata.code_cache_key, null);
  });

  await test.step("has the permissions and flags of the task portal-ws", () => {
    const { allow_read, allow_write, allow_net, allow_env, ignore_env, prompt } = metadata.permissions;
    // An empty list means "all", and null means "none".
    assert.deepEqual([allow_read, allow_write, allow_net, ignore_env], [[], [], [], []]);
    assert.partialDeepStrictEqual(metadata.permissions, { allow_run: null, allow_ffi: null, allow_sys: null });
    assert.deepEqual(allow_env, flagValues("--allow-env"));
    assert.equal(prompt, false);
    assert.deepEqual(flagValues("--v8-flags").filter((flag) => !metadata.v8_flags.includes(flag)), []);
    assert.deepEqual(metadata.unstable_config.features, ["net"]);
  });

  await test.step("embeds every imported file and every asset, unchanged", () => {
    // An asset that the code opens by its path, without importing it, would be missing from the executable.
    const assets = [...filesIn("src"), ...filesIn("wsdl")].filter((path) => !/\.tsx?$/.test(path));
    assert(assets.length > 0 && imports.paths.includes(metadata.entrypoint_key));
    assert.deepEqual([...imports.paths, ...assets].filter((path) => !isEmbedded(path)), []);
  });

  await test.step("embeds the npm packages that the program imports, and not those of the tests", () => {
    const has = (text) => [...files.keys()].some((path) => path.includes(text));
    assert(imports.packages.length > 0);
    assert.deepEqual(imports.packages.filter(({ name, version }) => !has(`/${name}/${version}/package.json`)), []);
    assert(!has("/playwright-core/"));
  });

  await test.step("embeds the script of each worker", () => {
    // A worker is in every build if it runs the module that starts it, or a script that this module imports as text.
    // Any other script would have to be added.
    const workers = filesIn("src").flatMap((path) =>
      [...readFileSync(join(ROOT, path), "utf8").matchAll(/new Worker\(\s*([^,\n]*)/g)]
        .map(([, script]) => ({ path, script }))
    );
    assert(workers.length > 0);
    for (const { path, script } of workers) {
      const asText = new RegExp(`^import ${RegExp.escape(script)} from "(.*)" with { type: "text" }`, "m");
      const [, imported] = asText.exec(readFileSync(join(ROOT, path), "utf8")) ?? [];
      assert(imported || script.startsWith("new URL(import.meta.url)"), `${path} starts ${script}`);
      assert(isEmbedded(imported ? join(path, "..", imported) : path), `the script of ${path} is missing`);
    }
  });
});
