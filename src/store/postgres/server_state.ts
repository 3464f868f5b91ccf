import type { Connection } from "../connection.ts";
import { requireCurrentFormat } from "../format.ts";
import { CURRENT_FORMAT } from "../sqlite/migrate.ts";

const QUERY = `SELECT format, CAST(extract(epoch FROM clock_timestamp()) * 1000 AS DOUBLE PRECISION) AS serverMs
  FROM installation`;

/** What a node keeps asking the database server: its time of day, and the format of the data. */
export class ServerState {
  /** The server's time, minus this process's `performance.now()`. */
  #offsetMs = performance.timeOrigin;
  #format = CURRENT_FORMAT;

  /** The server's time of day. All nodes go by it, whatever their own clocks say. */
  now(): number {
    return Math.floor(performance.now() + this.#offsetMs);
  }

  /** Throws if the data had another format when we last asked. */
  checkFormat(): void {
    requireCurrentFormat(this.#format);
  }

  /** Asks the server, and throws if the format has changed. */
  async refresh(db: Connection): Promise<void> {
    const askedAtMs = performance.now();
    const row = await db.get<{ format: number; serverMs: number }>(QUERY);
    this.#format = row?.format ?? 0;
    if (row) {
      // The server read its clock at some moment of the round trip. Our offset moves only if no such moment fits it.
      const [least, most] = [row.serverMs - performance.now(), row.serverMs - askedAtMs];
      this.#offsetMs = Math.min(Math.max(this.#offsetMs, least), most);
    }
    this.checkFormat();
  }
}
