// Importing this file spares the tests' own process from repeating slow cryptography. Every hash and key is still
// made by Web Crypto at full strength, and servers that tests start as processes are not affected.
import { setImmediate } from "node:timers/promises";

/** The calls that are wrapped here, without the overloads of Deno's type definitions. */
interface Subtle {
  importKey(format: string, data: Uint8Array, algorithm: unknown, ...rest: unknown[]): Promise<CryptoKey>;
  deriveBits(algorithm: unknown, key: CryptoKey, length: number): Promise<ArrayBuffer>;
  generateKey(algorithm: { name?: string }, ...rest: unknown[]): Promise<CryptoKeyPair>;
}

const subtle = crypto.subtle as unknown as Subtle;
const importKey = subtle.importKey.bind(subtle);
const deriveBits = subtle.deriveBits.bind(subtle);
const generateKey = subtle.generateKey.bind(subtle);

/** A CryptoKey does not show its password, so that is noted when the key is imported. */
const passwords = new WeakMap<CryptoKey, string>();
const hashes = new Map<string, Promise<ArrayBuffer>>();

subtle.importKey = async (format, data, algorithm, ...rest) => {
  const password = algorithm === "Argon2id" ? data.toHex() : undefined;
  const key = await importKey(format, data, algorithm, ...rest);
  if (password !== undefined) passwords.set(key, password);
  return key;
};

/** Computes an Argon2 hash once for each password, salt and cost. */
subtle.deriveBits = async (algorithm, key, length) => {
  if (!passwords.has(key)) return await deriveBits(algorithm, key, length);
  const inputs = JSON.stringify([passwords.get(key), algorithm, length]);
  const hash = await hashes.getOrInsertComputed(inputs, () => deriveBits(algorithm, key, length));
  // Other requests get to run meanwhile, as they do during a real hash.
  await setImmediate();
  return hash.slice(0);
};

/** A test gets this many different RSA keys before it sees its first one again. */
const RSA_KEYS = 4;
const keyPairs = new Map<string, Promise<CryptoKeyPair>>();
let keysAskedFor = 0;
Deno.test.beforeEach(() => void (keysAskedFor = 0));

subtle.generateKey = (algorithm, ...rest) => {
  if (!algorithm.name?.startsWith("RSA")) return generateKey(algorithm, ...rest);
  const inputs = JSON.stringify([keysAskedFor++ % RSA_KEYS, algorithm, ...rest]);
  return keyPairs.getOrInsertComputed(inputs, () => generateKey(algorithm, ...rest));
};
