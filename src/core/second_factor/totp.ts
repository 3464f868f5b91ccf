// Time-based one-time passwords (RFC 6238), with the settings that every authenticator app knows: SHA-1, 6 digits and
// steps of 30 seconds. The library is loaded only when someone uses a second factor.
const STEP_MS = 30_000;

export const stepAt = (nowMs: number): number => Math.floor(nowMs / STEP_MS);

/** 160 random bits, in base 32. */
export async function newTotpSecret(): Promise<string> {
  const { Secret } = await import("otpauth");
  return new Secret({ size: 20 }).base32;
}

/** The link that an authenticator app reads from a QR code. */
export async function otpauthUri(secret: string, issuer: string, userId: string): Promise<string> {
  const { TOTP } = await import("otpauth");
  // Apps split the label at its first colon.
  return new TOTP({ secret, issuer: issuer.replaceAll(":", " "), label: userId }).toString();
}

/** The step that this code belongs to, if that is the present one or a neighbour. */
export async function stepOfCode(secret: string, code: string, nowMs: number): Promise<number | undefined> {
  if (!/^\d{6}$/.test(code)) return undefined;
  const { TOTP } = await import("otpauth");
  const offset = new TOTP({ secret }).validate({ token: code, timestamp: nowMs, window: 1 });
  return offset === null ? undefined : stepAt(nowMs) + offset;
}
