import type { Connection } from "../connection.ts";

/** A password or key that is being checked, or has proved wrong. */
export interface StoredGuess {
  id: string;
  /** Passwords and keys are counted apart. */
  kind: string;
  userId: string;
  network: string;
  unlockCount: number;
  atMs: number;
  /** This is null until the guess has proved wrong. */
  digest: string | null;
}

const SELECT = `SELECT id, kind, user_id AS userId, network, unlock_count AS unlockCount, at_ms AS atMs, digest
  FROM guesses`;

/** An unlock forgives the guesses at a user, also in the count of the address that they came from. */
const NOT_FORGIVEN =
  "unlock_count >= coalesce((SELECT u.unlock_count FROM users u WHERE u.user_id = guesses.user_id), 0)";

/** The guesses of all nodes. Lists have the oldest first. */
export class GuessTable {
  constructor(private readonly db: Connection) {}

  /** Lists the guesses at this user, and the guesses from this network. */
  around(kind: string, userId: string, network: string): Promise<StoredGuess[]> {
    const sql = `${SELECT} WHERE kind = ? AND (user_id = ? OR network = ?) AND ${NOT_FORGIVEN} ORDER BY at_ms`;
    return this.db.all(sql, kind, userId, network);
  }

  all(kind: string): Promise<StoredGuess[]> {
    return this.db.all(`${SELECT} WHERE kind = ? AND ${NOT_FORGIVEN} ORDER BY at_ms`, kind);
  }

  async add({ id, kind, userId, network, unlockCount, atMs }: Omit<StoredGuess, "digest">): Promise<void> {
    await this.db.run(
      "INSERT INTO guesses VALUES (?, ?, ?, ?, ?, ?, NULL)",
      id,
      kind,
      userId,
      network,
      unlockCount,
      atMs,
    );
  }

  async markWrong(id: string, digest: string): Promise<void> {
    await this.db.run("UPDATE guesses SET digest = ? WHERE id = ?", digest, id);
  }

  async remove(id: string): Promise<void> {
    await this.db.run("DELETE FROM guesses WHERE id = ?", id);
  }

  async removeFrom(network: string): Promise<void> {
    await this.db.run("DELETE FROM guesses WHERE network = ? AND digest IS NOT NULL", network);
  }

  /** Moves the time of every guess after the clock has been set, so that each keeps its age. */
  async shift(byMs: number): Promise<void> {
    await this.db.run("UPDATE guesses SET at_ms = at_ms + ?", byMs);
  }

  /** Deletes those that are further than `windowMs` from now, either way, since a clock can be set back. */
  purge(nowMs: number, windowMs: number): Promise<number> {
    return this.db.run("DELETE FROM guesses WHERE abs(at_ms - ?) >= ?", nowMs, windowMs);
  }
}
