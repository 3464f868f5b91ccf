import { networkProblem } from "../../network_problem.ts";

export const POST_TIMEOUT_MS = 5000;

export interface Failure {
  cause: string;
  /** True if it is pointless to try again. */
  isFinal: boolean;
}

/** Posts a logout token to an application. Resolves to nothing if it was taken. */
export async function postLogoutToken(uri: string, token: string, stop: AbortSignal): Promise<Failure | undefined> {
  const timeout = AbortSignal.timeout(POST_TIMEOUT_MS);
  try {
    const response = await fetch(uri, {
      method: "POST",
      // Some clients compare the whole header, so it has no charset.
      headers: { "Content-Type": "application/x-www-form-urlencoded" },
      body: `logout_token=${token}`,
      redirect: "manual",
      signal: AbortSignal.any([stop, timeout]),
    });
    await response.body?.cancel().catch(() => "the status says enough");
    if (response.ok) return undefined;
    // Status 400 means that the application rejects the token (§2.8). Only temporary failures may be retried (§2.5).
    return { cause: `it answered with HTTP ${response.status}`, isFinal: response.status === 400 };
  } catch (error) {
    const cause = timeout.aborted ? `no answer within ${POST_TIMEOUT_MS / 1000} seconds` : networkProblem(error);
    return { cause, isFinal: false };
  }
}
