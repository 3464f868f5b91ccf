import { InputError } from "../../core/errors.ts";
import { writeError } from "./output.ts";

const CTRL_C = "\x03";
const CTRL_D = "\x04";
const CTRL_U = "\x15";
const DELETE = "\x7f";

/**
 * Reads a password from standard input. A terminal is asked for it twice, without showing what is typed.
 * From a pipe, the password is the whole input apart from a final line break.
 */
export async function readPassword(): Promise<string> {
  if (!Deno.stdin.isTerminal()) {
    const bytes = await new Response(Deno.stdin.readable).bytes();
    try {
      return new TextDecoder("utf-8", { fatal: true }).decode(bytes).replace(/\r?\n$/, "");
    } catch {
      throw new InputError("the password on standard input is not UTF-8");
    }
  }

  Deno.stdin.setRaw(true);
  try {
    const keys = keystrokes();
    const password = prompt("Password: ", keys);
    if (password !== prompt("Repeat it: ", keys)) throw new InputError("the two passwords differ");
    return password;
  } finally {
    Deno.stdin.setRaw(false);
  }
}

function* keystrokes(): Generator<string, undefined> {
  const decoder = new TextDecoder();
  const buffer = new Uint8Array(1024);
  for (let length; (length = Deno.stdin.readSync(buffer));) {
    yield* decoder.decode(buffer.subarray(0, length), { stream: true }).replaceAll("\r\n", "\n");
  }
}

function prompt(label: string, keys: Iterator<string, undefined>): string {
  const typed: string[] = [];
  writeError(label);
  while (true) {
    const key = keys.next().value;
    const isEnter = key === "\r" || key === "\n";
    if (isEnter || key === undefined || key === CTRL_C || key === CTRL_D) {
      writeError("\r\n");
      if (isEnter) return typed.join("");
      throw new InputError("cancelled");
    }
    if (key === DELETE || key === "\b") typed.pop();
    else if (key === CTRL_U) typed.length = 0;
    else typed.push(key);
  }
}
