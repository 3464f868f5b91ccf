import type { Connection } from "../connection.ts";
import { where } from "./where.ts";

/** A user who has an unused key from this caller, or a session that such a key opened. */
export interface CallerAndUser {
  /** Empty if the caller is unknown, as it can be for a key from format 1. */
  caller: string;
  userId: string;
}

export interface IssuedFilter {
  userId?: string;
  caller?: string;
  /** The group of the user, or of the caller. */
  group?: string;
}

const MEMBERS = "(SELECT user_id FROM users WHERE group_name = ?)";

/**
 * Finds which callers have given which users access. Expired keys and sessions count too, since correcting
 * a fast clock could revive them.
 */
export class IssuedAccess {
  constructor(private readonly db: Connection) {}

  async list({ userId, caller, group }: IssuedFilter): Promise<CallerAndUser[]> {
    if (group === undefined) return await this.#list({ "user_id = ?": userId, "caller = ?": caller });
    return [
      ...await this.#list({ [`user_id IN ${MEMBERS}`]: group }),
      ...await this.#list({ [`caller IN ${MEMBERS}`]: group }),
    ];
  }

  #list(conditions: Record<string, string | undefined>): Promise<CallerAndUser[]> {
    const { sql, values } = where(conditions);
    const select = "SELECT coalesce(caller, '') AS caller, user_id AS userId";
    return this.db.all(
      `${select} FROM keys WHERE state = 'unused' AND ${sql}
       UNION ${select} FROM sessions WHERE key_hash IS NOT NULL AND ${sql}`,
      ...values,
      ...values,
    );
  }
}
