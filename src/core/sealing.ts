// Encrypts a secret under key.secret, which neither the database nor a backup holds. Each purpose has a key of its own,
// so what was sealed for one cannot be passed off for another.
import { hash } from "node:crypto";
import { loadJose } from "./jose.ts";

const keyFor = (keySecret: string, purpose: string) => hash("sha256", `seal of ${purpose} ${keySecret}`, "buffer");

export async function seal(keySecret: string, purpose: string, text: string): Promise<string> {
  const { CompactEncrypt } = await loadJose();
  return await new CompactEncrypt(new TextEncoder().encode(text))
    .setProtectedHeader({ alg: "dir", enc: "A256GCM" })
    .encrypt(keyFor(keySecret, purpose));
}

/** Resolves to undefined if it was altered, or sealed under another key.secret or for another purpose. */
export async function unseal(keySecret: string, purpose: string, sealed: string): Promise<string | undefined> {
  const { compactDecrypt } = await loadJose();
  const opened = await compactDecrypt(sealed, keyFor(keySecret, purpose), { keyManagementAlgorithms: ["dir"] })
    .catch(() => undefined);
  return opened && new TextDecoder().decode(opened.plaintext);
}
