// Reads a module file as JSON, and names the line of a syntax error.
import { fileProblem } from "../../../text/file_problem.ts";
import { decodeText, UnreadableEncoding } from "../../../text/encoding.ts";
import { quoted } from "../../../text/plain.ts";

/** The message begins with the place in the file, if there is one. */
export class ModuleError extends Error {}

export function readModuleFile(path: string): unknown {
  const text = readText(path);
  let json;
  try {
    json = JSON.parse(text);
  } catch (error) {
    throw new ModuleError(syntaxProblem(text, (error as Error).message));
  }
  checkForRepeats(text);
  return json;
}

export function readText(path: string): string {
  try {
    return decodeText(Deno.readFileSync(path)).text;
  } catch (error) {
    throw new ModuleError(
      `cannot be read: ${error instanceof UnreadableEncoding ? error.message : fileProblem(error, path)}`,
    );
  }
}

const lineAt = (text: string, offset: number) => text.slice(0, offset).split("\n").length;

function syntaxProblem(text: string, message: string): string {
  const [, problem, offset] = /^(.*?)(?: in JSON)? at position (\d+)/.exec(message) ?? [];
  if (problem) return `line ${lineAt(text, Number(offset))}: not valid JSON: ${problem}`;

  // V8 gives no position for an unexpected token. It is on the first line that brings this error.
  const lines = text.split("\n");
  const index = lines.findIndex((_, last) => hasUnexpectedToken(lines.slice(0, last + 1).join("\n")));
  if (index < 0) return `line ${lines.length}: not valid JSON: it ends too soon`;
  return `line ${index + 1}: not valid JSON: ${/^Unexpected token '.+?'/.exec(message) ?? "Unexpected token"}`;
}

function hasUnexpectedToken(text: string): boolean {
  try {
    JSON.parse(text);
    return false;
  } catch (error) {
    return (error as Error).message.endsWith("is not valid JSON");
  }
}

/** If a name comes twice in one object, JSON.parse silently keeps the last. */
function checkForRepeats(text: string): void {
  const open: Set<string>[] = [];
  for (const { 0: token, 1: string, 2: colon, index } of text.matchAll(/[{}]|("(?:[^"\\]|\\.)*")\s*(:)?/g)) {
    if (token === "{") open.push(new Set());
    if (token === "}") open.pop();
    if (!string || !colon) continue;
    const name = JSON.parse(string);
    if (open.at(-1)?.has(name)) throw new ModuleError(`line ${lineAt(text, index)}: ${quoted(name)} comes twice`);
    open.at(-1)?.add(name);
  }
}
