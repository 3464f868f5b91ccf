import assert from "node:assert/strict";
import { existsSync, readdirSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { ROOT } from "../tools/runtime.ts";

const FOLDERS_WITH_PAGES = ["docs", "examples", "deploy"];

function markdownFiles(): string[] {
  const inFolders = FOLDERS_WITH_PAGES.flatMap((folder) =>
    readdirSync(join(ROOT, folder), { recursive: true }).map((name) => join(folder, name))
  );
  return [...readdirSync(ROOT), ...inFolders]
    .filter((path) => path.endsWith(".md") && !path.includes("node_modules"))
    .map((path) => join(ROOT, path));
}

const withoutCodeBlocks = (file: string) => Deno.readTextFileSync(file).replace(/^ *```[^]*?^ *```/gm, "");

/** The targets of a page's links and images, apart from those with a scheme such as `https:`. */
function relativeLinksOf(file: string): string[] {
  const prose = withoutCodeBlocks(file).replace(/`[^`]*`/g, "");
  return [...prose.matchAll(/\]\(([^)\s]+)/g)].map((match) => match[1]).filter((link) => !/^\w+:/.test(link));
}

/** The anchors that GitHub gives to a page's headings. A repeated heading gets `-1`, `-2` and so on. */
function anchorsOf(file: string): Set<string> {
  const anchors = new Set<string>();
  for (const [, heading] of withoutCodeBlocks(file).matchAll(/^#+ (.*)$/gm)) {
    const slug = heading.toLowerCase().replace(/[^\p{L}\p{N} _-]/gu, "").replaceAll(" ", "-");
    let anchor = slug;
    for (let repeat = 1; anchors.has(anchor); repeat++) anchor = `${slug}-${repeat}`;
    anchors.add(anchor);
  }
  return anchors;
}

function resolves(file: string, link: string): boolean {
  const [path, anchor] = link.split("#").map(decodeURIComponent);
  const target = path === "" ? file : resolve(dirname(file), path);
  if (!existsSync(target)) return false;
  return anchor === undefined || !target.endsWith(".md") || anchorsOf(target).has(anchor);
}

Deno.test("every relative link in the Markdown files leads to a file and a heading that exist", () => {
  const links = markdownFiles().flatMap((file) => relativeLinksOf(file).map((link) => ({ file, link })));
  assert(links.length > 100, `found only ${links.length} links`);
  const broken = links.filter(({ file, link }) => !resolves(file, link));
  assert.deepEqual(broken.map(({ file, link }) => `${relative(ROOT, file)}: ${link}`), []);
});
