// What a new password must be like.
import { InputError } from "../errors.ts";
import { canonical } from "../names.ts";

export const PASSWORD_LENGTH = { min: 8, max: 256 } as const;

/** A password may not contain the user id. Shorter ids are exempt, since many good passwords contain them by chance. */
const SHORTEST_ID_CHECKED = 3;

/** `rule` lets the customers' pages say it in their own language. */
export class PasswordError extends InputError {
  constructor(readonly rule: "length" | "characters" | "common" | "holdsId" | "differs", message: string) {
    super(message);
  }
}

/** These rules hold for every password, however it is set. */
export function refuseInvalidPassword(password: string): void {
  const { min, max } = PASSWORD_LENGTH;
  const { length } = [...password.normalize("NFC")];
  if (length < min || length > max) {
    throw new PasswordError("length", `a password must have ${min} to ${max} characters, not ${length}`);
  }
  if (/\p{Cc}/u.test(password.replaceAll("\t", ""))) {
    const message = "a password cannot hold line breaks or control characters, since XML would not carry them";
    throw new PasswordError("characters", message);
  }
}

/**
 * Finds what makes a password easy to guess. Commands only warn of this, since a back office may be unable
 * to change its password.
 */
export async function weaknessOf(password: string, userId: string): Promise<PasswordError | undefined> {
  const id = canonical(userId);
  if (id.length >= SHORTEST_ID_CHECKED && canonical(password).includes(id)) {
    return new PasswordError("holdsId", "this password holds the user's id, which makes it easy to guess");
  }
  const { dictionary } = await import("@zxcvbn-ts/language-common");
  return dictionary["passwords-common"].includes(password.toLowerCase())
    ? new PasswordError("common", "this password is among the most common, and so is easy to guess")
    : undefined;
}

/** Throws if a password is easy to guess. It is used for passwords that are typed into a web page. */
export async function refuseWeakPassword(password: string, userId: string): Promise<void> {
  refuseInvalidPassword(password);
  const weakness = await weaknessOf(password, userId);
  if (weakness) throw weakness;
}
