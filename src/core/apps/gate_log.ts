import { logAnonymous, refusalFields } from "../log/write.ts";
import type { Portal } from "../portal.ts";
import { hashToken } from "../random.ts";
import type { Identity } from "../sessions/sessions.ts";
import { findApp } from "./apps.ts";
import { accessDenied, auditFields, unknownApp } from "./access.ts";

/** The most outcomes that are remembered. Beyond that we start afresh, which at worst logs an outcome twice. */
const REMEMBERED = 50_000;

/** Logs the first time that the gate lets a session into an application, and the first time that it refuses. */
export class GateLog {
  readonly #seen = new Set<string>();

  constructor(private readonly portal: Portal) {}

  /** True the first time that it is asked about an outcome, which the caller must then `write`. */
  isFirst(token: string, { isAllowed }: Identity, name: string): boolean {
    const outcome = `${token} ${isAllowed} ${name}`;
    if (this.#seen.has(outcome)) return false;
    if (this.#seen.size >= REMEMBERED) this.#seen.clear();
    this.#seen.add(outcome);
    return true;
  }

  /**
   * Writes the log row. It counts towards the limit on anonymous rows, since any user can make up
   * application names.
   */
  async write(token: string, { isAllowed, userId, group }: Identity, name: string, address: string): Promise<void> {
    const { read } = this.portal.store;
    const [session, app] = await Promise.all([read.sessions.get(hashToken(token)), findApp(read, name)]);
    const outcome = isAllowed
      ? { detail: `${name.toLowerCase()}, through the gate` }
      : refusalFields(app ? accessDenied(app, group) : unknownApp(name));
    const fields = { ...auditFields(session), userId, ...outcome };
    await logAnonymous(this.portal, { caller: null, address }, "app_sign_in", fields);
  }
}
