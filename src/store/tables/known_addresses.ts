import { DAY_MS } from "../../text/time.ts";
import type { Connection } from "../connection.ts";

export const KNOWN_ADDRESS_KEPT_MS = 90 * DAY_MS;
const REFRESH_MS = DAY_MS;

type Secret = "password" | "key";

interface Row {
  seenAtMs: number;
  passwordAtMs: number | null;
}

/**
 * Where each user has signed in before. Keys and passwords are recorded apart, as a key proves nothing of
 * the password.
 */
export class KnownAddressTable {
  constructor(private readonly db: Connection) {}

  /**
   * Whether the user has signed in from this network with this kind of secret. If so, the wider limits do
   * not apply.
   */
  async has(userId: string, network: string, secret: Secret): Promise<boolean> {
    const row = await this.#get(userId, network);
    if (!row || secret === "key") return row !== undefined;
    // Sign-ins by key keep the row alive, so the age of the last sign-in by password must be checked separately.
    return row.passwordAtMs !== null && row.seenAtMs - row.passwordAtMs < KNOWN_ADDRESS_KEPT_MS;
  }

  /** Cheap enough for every call: it writes once a day at most, and nothing for a user who was just removed. */
  async remember(userId: string, network: string, secret: Secret, nowMs: number): Promise<void> {
    // We read first, since the statement below locks the row even if it changes nothing.
    const row = await this.#get(userId, network);
    const lastMs = secret === "key" ? row?.seenAtMs : row?.passwordAtMs;
    if (Math.abs((lastMs ?? Infinity) - nowMs) <= REFRESH_MS) return;
    await this.db.run(
      `INSERT INTO known_addresses SELECT user_id, ?2, ?3, CAST(?4 AS BIGINT) FROM users WHERE user_id = ?1
       ON CONFLICT (user_id, network) DO UPDATE SET seen_at_ms = ?3, password_at_ms = excluded.password_at_ms`,
      userId,
      network,
      nowMs,
      secret === "password" ? nowMs : row?.passwordAtMs ?? null,
    );
  }

  #get(userId: string, network: string): Promise<Row | undefined> {
    return this.db.get(
      `SELECT seen_at_ms AS seenAtMs, password_at_ms AS passwordAtMs FROM known_addresses
       WHERE user_id = ? AND network = ?`,
      userId,
      network,
    );
  }

  purge(seenBeforeMs: number, limit: number): Promise<number> {
    return this.db.run(
      `DELETE FROM known_addresses WHERE (user_id, network) IN
         (SELECT user_id, network FROM known_addresses WHERE seen_at_ms < ? LIMIT ?)`,
      seenBeforeMs,
      limit,
    );
  }
}
