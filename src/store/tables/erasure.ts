import type { Connection } from "../connection.ts";
import type { LogRow } from "./log.ts";
import { BLOCK_ROWS, listMentions } from "./log_summaries.ts";
import { where } from "./where.ts";

/**
 * The name of a flag in the state table. It says that the file's free space may hold erased data, which
 * backups must omit.
 */
export const ERASURE_MARK = "has erasures";

/** The statements that only the erasure of a user needs. Nothing else ever changes a log row. */
export class Erasure {
  constructor(private readonly db: Connection) {}

  /** The networks that the user is known to have come from, apart from those in the log. */
  async networksOf(userId: string): Promise<string[]> {
    const rows = await this.db.all<{ network: string }>(
      "SELECT network FROM known_addresses WHERE user_id = ?1 UNION SELECT network FROM guesses WHERE user_id = ?1",
      userId,
    );
    return rows.map(({ network }) => network);
  }

  /** Deletes the rows about a user that outlive their account. */
  async removeRemains(userId: string): Promise<void> {
    await this.db.run("DELETE FROM former_emails WHERE user_id = ?", userId);
    await this.db.run("DELETE FROM guesses WHERE user_id = ?", userId);
  }

  async rewriteLogRow({ id, userId, address, detail }: LogRow): Promise<void> {
    await this.db.run("UPDATE log SET user_id = ?, address = ?, detail = ? WHERE id = ?", userId, address, detail, id);
  }

  /**
   * Sums up again each block of the log that mentions this user, or "" for anyone, at this address if one is given. A
   * summary may outlast the rows that it came from.
   */
  async refreshSummaries(who: string, address?: string): Promise<void> {
    const { sql, values } = where({ "who = ?": who, "address = ?": address });
    const blocks = await this.db.all<{ number: number }>(
      `WITH RECURSIVE blocks (number) AS (
         SELECT min(block) FROM log_mentions
         UNION ALL SELECT number + 1 FROM blocks WHERE number < (SELECT max(id) / ${BLOCK_ROWS} FROM log))
       SELECT number FROM blocks WHERE EXISTS (SELECT 1 FROM log_mentions WHERE block = number AND ${sql})`,
      ...values,
    );
    for (const { number } of blocks) await listMentions(this.db, number);
  }
}
