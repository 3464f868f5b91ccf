import { shorten } from "../text/plain.ts";

/** Says why a `fetch` failed. The URL is left out, because its query may hold a secret. */
export function networkProblem(error: unknown): string {
  const { message, cause } = error as Error;
  const text = cause instanceof Error ? cause.message : message;
  return shorten(text.replace(/^.*https?:\/\/\S*\s*/s, ""), 200);
}
