// The keys that sign our tokens. A private key is stored sealed under key.secret, which no backup holds.
import { hash } from "node:crypto";
import type { JWK } from "jose";
import { SIGNING_ALGS, type SigningAlg } from "../../../store/tables/apps.ts";
import type { Tables } from "../../../store/tables/mod.ts";
import { DAY_MS, HOUR_MS, utcTime } from "../../../text/time.ts";
import { type Actor, change } from "../../log/write.ts";
import type { Portal } from "../../portal.ts";
import { loadJose } from "../../jose.ts";
import { seal, unseal } from "../../sealing.ts";

/** Some clients keep our keys for a day, and do not look again when they meet a new one. */
const PUBLISHED_AHEAD_MS = DAY_MS + HOUR_MS;

/**
 * How long a replaced key stays published. This outlasts any session, and lets an expired token still
 * serve as a hint.
 */
const PUBLISHED_AFTER_MS = 7 * DAY_MS;

interface StoredKey {
  publicKey: JWK & { kid: string; alg: SigningAlg };
  sealedPrivateKey: string;
  /** Tells which key.secret it was sealed under. */
  sealMark: string;
  signsFromMs: number;
}

export interface SigningKey {
  kid: string;
  alg: SigningAlg;
  privateKey: CryptoKey;
}

/** The private keys that have been opened. They are looked up by their sealed form, so an entry cannot go stale. */
const unsealed = new Map<string, Promise<CryptoKey>>();

/** Generating a key is slow, so simultaneous requests that find none wait for the same one. */
const firstKeys = new WeakMap<Portal["store"], Map<SigningAlg, Promise<StoredKey>>>();

const SEAL_PURPOSE = "signing keys";
const sealMarkOf = ({ store }: Portal) => hash("sha256", `mark of the seal ${store.keySecret}`, "hex");

/**
 * Lists the keys, oldest first. It omits those that were sealed under another key.secret, since we cannot
 * open them.
 */
async function storedKeys(portal: Portal, tables: Tables): Promise<StoredKey[]> {
  const mark = sealMarkOf(portal);
  return (await tables.state.get<StoredKey[]>("signing keys") ?? []).filter(({ sealMark }) => sealMark === mark);
}

/** The keys of one algorithm, oldest first. It makes the first key if there is none. */
async function keysInUse(portal: Portal, alg: SigningAlg): Promise<StoredKey[]> {
  const stored = await portal.store.readTogether("signing keys", (tables) => storedKeys(portal, tables));
  const inUse = notRetired(stored, alg, portal.now());
  if (inUse.length > 0) return inUse;

  const beingMade = firstKeys.getOrInsertComputed(portal.store, () => new Map());
  const first = await beingMade.getOrInsertComputed(alg, () => newKey(portal, alg));
  return await portal.store.write(async (tx) => {
    const current = await storedKeys(portal, tx);
    const madeMeanwhile = notRetired(current, alg, portal.now());
    if (madeMeanwhile.length > 0) return madeMeanwhile;
    await tx.state.set("signing keys", [...current, first]);
    return [first];
  });
}

/** A key is retired some time after its successor has begun to sign. */
function notRetired(stored: StoredKey[], alg: SigningAlg, nowMs: number): StoredKey[] {
  const keys = stored.filter(({ publicKey }) => publicKey.alg === alg);
  return keys.filter((_, at) => nowMs < (keys[at + 1]?.signsFromMs ?? Infinity) + PUBLISHED_AFTER_MS);
}

/** OpenID Connect requires RS256. An ES256 key exists from the moment that an application first needs one. */
async function algsInUse(portal: Portal): Promise<SigningAlg[]> {
  const { read } = portal.store;
  const hasKey = (await storedKeys(portal, read)).some(({ publicKey }) => publicKey.alg === "ES256");
  return hasKey || await read.apps.hasSigningAlg("ES256") ? ["RS256", "ES256"] : ["RS256"];
}

/** The JSON Web Key Set. */
export async function publishedKeys(portal: Portal): Promise<{ keys: JWK[] }> {
  const keys = await Promise.all((await algsInUse(portal)).map((alg) => keysInUse(portal, alg)));
  return { keys: keys.flat().map(({ publicKey }) => publicKey) };
}

export async function signingKey(portal: Portal, alg: SigningAlg): Promise<SigningKey> {
  const keys = await keysInUse(portal, alg);
  const key = keys.reduce((chosen, key) => key.signsFromMs <= portal.now() ? key : chosen);
  const privateKey = await unsealed.getOrInsertComputed(key.sealedPrivateKey, () => importSealed(portal, key));
  return { kid: key.publicKey.kid, alg, privateKey };
}

/**
 * Publishes a new key for each algorithm, and resolves to the time from which they sign. With `atOnce`, for after a
 * leak, that is now, and all earlier keys are withdrawn.
 */
export async function rotateSigningKey(portal: Portal, actor: Actor, { atOnce = false } = {}): Promise<number> {
  const newKeys = await Promise.all((await algsInUse(portal)).map((alg) => newKey(portal, alg)));
  return await change(portal, actor, async ({ tx, nowMs, log }) => {
    const stored = atOnce ? [] : await storedKeys(portal, tx);
    const kept = SIGNING_ALGS.flatMap((alg) => notRetired(stored, alg, nowMs));
    const signsFromMs = kept.length > 0 ? nowMs + PUBLISHED_AHEAD_MS : nowMs;
    await tx.state.set("signing keys", [...kept, ...newKeys.map((key) => ({ ...key, signsFromMs }))]);
    const others = atOnce ? "; all earlier keys are withdrawn" : "";
    for (const { publicKey } of newKeys) {
      await log("app_rotate_key", { detail: `${publicKey.kid} signs from ${utcTime(signsFromMs)}${others}` });
    }
    return signsFromMs;
  });
}

/**
 * For a restore: the keys of the replaced database take the place of the backup's. So a withdrawn key stays withdrawn,
 * and the key that applications know goes on signing. Keys under another key.secret cannot be compared, and stay.
 */
export async function keepCurrentSigningKeys(tx: Tables, ofReplacedDatabase: unknown): Promise<void> {
  const current = (ofReplacedDatabase ?? []) as StoredKey[];
  if (current.length === 0) return;
  const restored = await tx.state.get<StoredKey[]>("signing keys") ?? [];
  const others = restored.filter((key) => !current.some(({ sealMark }) => sealMark === key.sealMark));
  await tx.state.set("signing keys", [...others, ...current]);
}

async function newKey(portal: Portal, alg: SigningAlg): Promise<StoredKey> {
  const jose = await loadJose();
  const pair = await jose.generateKeyPair(alg, { extractable: true });
  const publicKey = await jose.exportJWK(pair.publicKey);
  const kid = await jose.calculateJwkThumbprint(publicKey);
  return {
    publicKey: { ...publicKey, kid, use: "sig", alg },
    sealedPrivateKey: await seal(portal.store.keySecret, SEAL_PURPOSE, await jose.exportPKCS8(pair.privateKey)),
    sealMark: sealMarkOf(portal),
    signsFromMs: 0,
  };
}

async function importSealed(portal: Portal, { sealedPrivateKey, publicKey }: StoredKey): Promise<CryptoKey> {
  const jose = await loadJose();
  const pem = await unseal(portal.store.keySecret, SEAL_PURPOSE, sealedPrivateKey);
  if (pem === undefined) throw new Error("the stored signing key is damaged: replace it with app rotate-key --now");
  return await jose.importPKCS8(pem, publicKey.alg);
}
