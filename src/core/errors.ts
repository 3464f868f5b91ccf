export { StoreError, StoreUnavailable } from "../store/errors.ts";

/** An administrator's input breaks a rule. The message names the value and the rule; nothing was changed. */
export class InputError extends Error {}
