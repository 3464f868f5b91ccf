import { timingSafeEqual } from "node:crypto";
import { refuseInvalidPassword } from "../accounts/password_rules.ts";
import { randomText } from "../random.ts";

const COST = { memory: 19 * 1024, passes: 2, parallelism: 1 };
const PHC = /^\$argon2id\$v=19\$m=(\d+),t=(\d+),p=(\d+)\$([\w+/]+)\$([\w+/]+)$/;

/** Takes as long to check as a real hash, and matches no password. */
export const DECOY_HASH: string = phcString(new Uint8Array(16), new Uint8Array(32));

/** 24 letters and digits, which need no escaping in XML, URLs or shells. */
export const generatePassword = (): string =>
  randomText("ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz23456789", 24);

/** An Argon2id PHC string for a new password. */
export async function hashPassword(password: string): Promise<string> {
  refuseInvalidPassword(password);
  const salt = crypto.getRandomValues(new Uint8Array(16));
  return phcString(salt, await argon2id(password, salt, COST, 32));
}

/** Whether the password matches the hash. This takes about 70 ms, off the main thread. */
export async function verifyPassword(password: string, phc: string): Promise<boolean> {
  const [, memory, passes, parallelism, salt, digest] = PHC.exec(phc) ?? [];
  if (!salt || !digest) throw new Error("a stored password hash is not an Argon2id PHC string");
  const expected = Uint8Array.fromBase64(digest);
  const cost = { memory: Number(memory), passes: Number(passes), parallelism: Number(parallelism) };
  return timingSafeEqual(await argon2id(password, Uint8Array.fromBase64(salt), cost, expected.length), expected);
}

function phcString(salt: Uint8Array, digest: Uint8Array): string {
  const encoded = [salt, digest].map((bytes) => bytes.toBase64({ omitPadding: true })).join("$");
  return `$argon2id$v=19$m=${COST.memory},t=${COST.passes},p=${COST.parallelism}$${encoded}`;
}

// Deno's type definitions do not have Argon2 yet, hence the casts.
async function argon2id(password: string, nonce: Uint8Array, cost: typeof COST, bytes: number): Promise<Uint8Array> {
  const secret = new TextEncoder().encode(password.normalize("NFC"));
  const key = await crypto.subtle.importKey("raw-secret" as "raw", secret, "Argon2id", false, ["deriveBits"]);
  return new Uint8Array(
    await crypto.subtle.deriveBits({ name: "Argon2id", nonce, ...cost } as Algorithm, key, bytes * 8),
  );
}
