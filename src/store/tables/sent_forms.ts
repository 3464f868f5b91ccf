import type { Connection } from "../connection.ts";

/** The forms that have made a change. */
export class SentFormTable {
  constructor(private readonly db: Connection) {}

  /** Records that a form was sent. Resolves to false if another request has sent it before. */
  async claim(formId: string, requestId: string, nowMs: number): Promise<boolean> {
    await this.db.run(
      "INSERT INTO sent_forms VALUES (?, ?, ?) ON CONFLICT (form_id) DO NOTHING",
      formId,
      requestId,
      nowMs,
    );
    return await this.db.value("SELECT request_id FROM sent_forms WHERE form_id = ?", formId) === requestId;
  }

  /** Deletes up to `limit` rows. */
  purge(sentBeforeMs: number, limit: number): Promise<number> {
    return this.db.run(
      "DELETE FROM sent_forms WHERE form_id IN (SELECT form_id FROM sent_forms WHERE sent_at_ms < ? LIMIT ?)",
      sentBeforeMs,
      limit,
    );
  }
}
