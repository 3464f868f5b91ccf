import type { Connection } from "../connection.ts";

/** Single facts that must outlive a process. Each has a name, and a value that JSON can hold. */
export class StateTable {
  constructor(private readonly db: Connection) {}

  async get<Value>(name: string): Promise<Value | undefined> {
    const row = await this.db.get<{ value: string }>("SELECT value FROM state WHERE name = ?", name);
    return row && JSON.parse(row.value);
  }

  async set(name: string, value: unknown): Promise<void> {
    await this.db.run(
      "INSERT INTO state VALUES (?, ?) ON CONFLICT (name) DO UPDATE SET value = excluded.value",
      name,
      JSON.stringify(value),
    );
  }

  async remove(name: string): Promise<void> {
    await this.db.run("DELETE FROM state WHERE name = ?", name);
  }
}
