import type { Connection } from "../connection.ts";
import { parseRestrictions, restrictionsJson } from "./groups.ts";
import type { Account } from "./users.ts";

/** Whom a caller may get keys for. */
export type CallerLimits = Pick<Account, "restrictions" | "forGroups">;

export interface RemovedUser {
  /**
   * The limits that still apply to the keys which this user issued. They are unknown if an earlier release
   * removed the user.
   */
  limits: CallerLimits | undefined;
}

/** The ids of the users who were removed, until an id is given to someone new. */
export class RemovedUserTable {
  constructor(private readonly db: Connection) {}

  async get(userId: string): Promise<RemovedUser | undefined> {
    const row = await this.db.get<{ restrictions: string | null; forGroups: string | null }>(
      "SELECT restrictions, for_groups AS forGroups FROM removed_users WHERE user_id = ?",
      userId,
    );
    if (!row) return undefined;
    const limits = {
      restrictions: parseRestrictions(row.restrictions),
      forGroups: JSON.parse(row.forGroups ?? "null"),
    };
    return { limits: row.restrictions === null ? undefined : limits };
  }

  async add(userId: string, { restrictions, forGroups }: CallerLimits): Promise<void> {
    await this.db.run(
      `INSERT INTO removed_users VALUES (?1, ?2, ?3)
       ON CONFLICT (user_id) DO UPDATE SET restrictions = ?2, for_groups = ?3`,
      userId,
      restrictionsJson(restrictions),
      forGroups && JSON.stringify(forGroups),
    );
  }

  async remove(userId: string): Promise<void> {
    await this.db.run("DELETE FROM removed_users WHERE user_id = ?", userId);
  }
}
