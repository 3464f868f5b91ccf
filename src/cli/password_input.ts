import { InputError } from "../core/errors.ts";
import { writeError } from "./terminal.ts";

/** From a terminal it is asked for twice, unseen. From a pipe it is all the input but a final line break. */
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
    if (key === "\x7f" || key === "\b") typed.pop();
    else if (key === "\x15") typed.length = 0; // Ctrl-U
    else if (key !== undefined && !"\r\n\x03\x04".includes(key)) typed.push(key);
    else {
      writeError("\r\n");
      if (key === "\r" || key === "\n") return typed.join("");
      throw new InputError("cancelled");
    }
  }
}
