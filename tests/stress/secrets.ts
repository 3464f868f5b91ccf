import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { join } from "node:path";
import { PASSWORD } from "../support/soap.ts";

/** Long enough that no secret's start turns up by chance. */
const PREFIX = 12;

/** Fails if the password, or any of these keys and tokens, is in the data folder or in what the server printed. */
export function assertNoSecrets(folder, printed, secrets = []) {
  const prefixes = new Set(secrets.map((secret) => secret.slice(0, PREFIX)));
  const places = [...Deno.readDirSync(folder)].map((
    { name },
  ) => [name, Buffer.from(Deno.readFileSync(join(folder, name)))]);
  assert(places.some(([, bytes]) => bytes.includes("$argon2id$")), "the scan cannot see stored text");

  for (const [name, bytes] of [...places, ["the output", Buffer.from(printed)]]) {
    for (const form of [PASSWORD, PASSWORD.toUpperCase(), "ssword &lt;"]) {
      assert(!bytes.includes(form), `the password is in ${name}`);
    }
    if (prefixes.size === 0) continue;
    for (const [run] of bytes.toString("latin1").matchAll(/[\w.~-]{12,}/g)) {
      for (let at = 0; at + PREFIX <= run.length; at++) {
        assert(!prefixes.has(run.slice(at, at + PREFIX)), `a secret is in ${name}`);
      }
    }
  }
}
