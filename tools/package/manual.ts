// The manual that both packages carry. It keeps the layout of the repository, so that the links within it work.
import { cpSync } from "node:fs";
import { basename, join, relative } from "node:path";
import { ROOT } from "../runtime.ts";

const INCLUDED = ["README.md", "CONTRIBUTING.md", "SECURITY.md", "docs", "deploy", "examples", "wsdl"];

/** These are the sources of the packages themselves. */
const EXCLUDED = [join("deploy", "debian"), join("deploy", "windows")];

/** Trying an example in the clone leaves such files behind, and some of them hold secrets. */
const LEFTOVER = /^(\..*|node_modules|portal-data|.*\.(secret|pem))$/;

/** Copies the manual, the proxy files, the examples and the WSDL into `folder`. */
export function addManual(folder: string): void {
  const filter = (path: string) => !EXCLUDED.includes(relative(ROOT, path)) && !LEFTOVER.test(basename(path));
  for (const name of INCLUDED) cpSync(join(ROOT, name), join(folder, name), { recursive: true, filter });
}
