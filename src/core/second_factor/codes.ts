// Checks what a user types as their second factor: a code from their app, or a recovery code.
import { hash } from "node:crypto";
import type { Tables } from "../../store/tables/mod.ts";
import type { SecondFactor } from "../../store/tables/second_factors.ts";
import { Code, Refusal } from "../codes.ts";
import { randomText } from "../random.ts";
import { seal, unseal } from "../sealing.ts";
import { stepOfCode } from "./totp.ts";

const RECOVERY_CODES = 10;

/** Makes a set of recovery codes. Each has 60 bits, in letters and digits that cannot be mistaken for each other. */
export function newRecoveryCodes(): string[] {
  const group = () => randomText("ABCDEFGHJKLMNPQRSTUVWXYZ23456789", 4);
  return Array.from({ length: RECOVERY_CODES }, () => `${group()}-${group()}-${group()}`);
}

/** Apps show a code with a space in the middle, and recovery codes have hyphens. */
export const tidyCode = (typed: string): string => typed.replace(/[\s-]/g, "").toUpperCase();

export const hashRecoveryCode = (keySecret: string, code: string): string =>
  hash("sha256", `recovery code ${keySecret}${tidyCode(code)}`, "hex").slice(0, 32);

const purposeFor = (userId: string) => `the second factor of ${userId}`;

export const sealSecret = (keySecret: string, userId: string, secret: string): Promise<string> =>
  seal(keySecret, purposeFor(userId), secret);

export const secretOf = (keySecret: string, { userId, sealedSecret }: SecondFactor): Promise<string | undefined> =>
  unseal(keySecret, purposeFor(userId), sealedSecret);

/**
 * Uses a code up, and resolves to a remark for the log. It must run in a transaction, so that a code works once on
 * any node.
 */
export async function spendCode(
  tx: Tables,
  keySecret: string,
  factor: SecondFactor,
  typed: string,
  nowMs: number,
): Promise<string | Refusal> {
  const secret = await secretOf(keySecret, factor);
  if (secret === undefined) {
    const remedy = `put that file back, or run: portal-ws user set ${factor.userId} --reset-second-factor`;
    return new Refusal(Code.secondFactorUnreadable, `the second factor was set up under another key.secret: ${remedy}`);
  }

  const typedHash = hashRecoveryCode(keySecret, typed);
  const recoveryHashes = factor.recoveryHashes.filter((stored) => stored !== typedHash);
  if (recoveryHashes.length < factor.recoveryHashes.length) {
    await tx.secondFactors.save({ ...factor, recoveryHashes });
    return `with a recovery code, which leaves ${recoveryHashes.length}`;
  }

  const step = await stepOfCode(secret, tidyCode(typed), nowMs);
  if (step === undefined) return new Refusal(Code.wrongCode, "right password, but a wrong code");
  if (step <= factor.lastStep) {
    return new Refusal(Code.wrongCode, "right password, but this code or a later one was used before");
  }
  await tx.secondFactors.save({ ...factor, lastStep: step });
  return "with a second factor";
}
