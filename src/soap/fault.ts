import { Code } from "../core/codes.ts";

/** A name in XML. The namespace is empty if it has none. */
export interface QName {
  namespace: string;
  name: string;
}

/**
 * The request cannot be read or served. The message goes to the caller and the log, so it must never quote a value from
 * the request, which could be a password.
 */
export class Fault extends Error {
  constructor(readonly code: Code, message: string, readonly notUnderstood: readonly QName[] = []) {
    super(message);
  }
}

export const malformed = (message: string): Fault => new Fault(Code.malformed, message);
export const ambiguous = (message: string): Fault => new Fault(Code.ambiguous, message);
